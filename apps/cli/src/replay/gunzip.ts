import { finished } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { codeOf } from '@wiki-edits/observability';

/** A slice unpacks to at most about a thousand times this. */
const SLICE_BYTES = 16 * 1024;
const OUTPUT_BYTES = 256 * 1024;

/**
 * Unpacks all that there is, also of a file that was cut off. In a `pipeline`, the error at the
 * cut would discard the output that had not been read yet.
 */
export async function* gunzipped(
  source: AsyncIterable<Buffer>,
  onCutOff: () => void,
): AsyncGenerator<Buffer> {
  const output: Buffer[] = [];
  const gunzip = createGunzip({ chunkSize: OUTPUT_BYTES });
  gunzip.on('data', (chunk: Buffer) => output.push(chunk));
  let wake = (): void => undefined;
  let outcome: { error?: unknown } | undefined;
  const ended = finished(gunzip, { writable: false }).then(
    () => ({}),
    (error: unknown) => ({ error }),
  );
  void ended.then((each) => {
    outcome = each;
    wake();
  });

  try {
    reading: for await (const chunk of source) {
      for (let at = 0; at < chunk.length; at += SLICE_BYTES) {
        if (outcome) break reading;
        // After an error, zlib does not call back.
        await new Promise<void>((resolve) => {
          wake = resolve;
          gunzip.write(chunk.subarray(at, at + SLICE_BYTES), () => {
            resolve();
          });
        });
        yield* output.splice(0);
      }
    }
    gunzip.end();
    const end = await ended;
    yield* output;
    if (!('error' in end)) return;
    if (codeOf(end.error) !== 'Z_BUF_ERROR') throw end.error;
    onCutOff();
  } finally {
    gunzip.destroy();
  }
}
