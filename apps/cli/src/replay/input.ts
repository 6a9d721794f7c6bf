import { open } from 'node:fs/promises';
import { addAbortSignal, type Readable } from 'node:stream';
import { messageOf, UserError, type Logger } from '@wiki-edits/observability';
import { gunzipped } from './gunzip.js';
import { isGzip, SIGNATURE_BYTES, unreadableKindOf } from './signatures.js';

const CHUNK_BYTES = 256 * 1024;
/** A download of a gzipped file is sometimes gzipped again. */
const GZIP_LAYERS = 2;

export interface Input {
  readonly name: string;
  /** Unzipped if need be. The first chunk is long enough to hold a byte-order mark. */
  readonly bytes: AsyncIterable<Buffer>;
  /** From 0 to 1, or undefined where the size is unknown. */
  readonly shareRead: () => number | undefined;
}

/** Opens a file, or standard input for `-`. */
export async function openInput(path: string, log: Logger, stop: AbortSignal): Promise<Input> {
  const name = path === '-' ? 'standard input' : path;
  const unreadable = (error: unknown): UserError =>
    new UserError(`cannot read ${name}: ${messageOf(error)}`);

  async function* bytesOf(stream: Readable): AsyncGenerator<Buffer> {
    try {
      yield* unpacked(addAbortSignal(stop, stream), () => {
        log.warn(`The gzip of ${name} is cut off. What comes before the cut was read.`);
      });
    } catch (error) {
      throw unreadable(error);
    }
  }

  if (path === '-') return { name, bytes: bytesOf(process.stdin), shareRead: () => undefined };
  const file = await open(path).catch((error: unknown) => {
    throw unreadable(error);
  });
  const { size } = await file.stat();
  const stream = file.createReadStream({ highWaterMark: CHUNK_BYTES });
  const shareRead = (): number | undefined => (size > 0 ? stream.bytesRead / size : undefined);
  return { name, bytes: bytesOf(stream), shareRead };
}

/** Goes by the content, since standard input has no name. */
async function* unpacked(
  source: AsyncIterable<Buffer>,
  onCutOff: () => void,
  layersLeft = GZIP_LAYERS,
): AsyncGenerator<Buffer> {
  const chunks = withWholeSignature(source);
  const first = await chunks.next();
  if (first.done) return;
  const kind = unreadableKindOf(first.value);
  if (kind !== undefined) throw new Error(`it is ${kind}`);
  const all = (async function* (): AsyncGenerator<Buffer> {
    yield first.value;
    yield* chunks;
  })();
  const isPacked = layersLeft > 0 && isGzip(first.value);
  yield* isPacked ? unpacked(gunzipped(all, onCutOff), onCutOff, layersLeft - 1) : all;
}

async function* withWholeSignature(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
  let head: Buffer | undefined = Buffer.alloc(0);
  for await (const chunk of source) {
    const bytes: Buffer = head ? Buffer.concat([head, chunk]) : chunk;
    head = head && bytes.length < SIGNATURE_BYTES ? bytes : undefined;
    if (!head) yield bytes;
  }
  if (head?.length) yield head;
}
