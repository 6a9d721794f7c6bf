import { open } from 'node:fs/promises';
import { PassThrough, type Transform, type Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { codeOf, messageOf, UserError } from '@wiki-edits/observability';

/** IRC cannot be paused, so what the file does not take piles up here. */
const MOST_WAITING_BYTES = 64 * 1024 * 1024;
/** How much of a gzipped capture a kill can cost. */
const FLUSH_MS = 1_000;

/** Writes a capture's lines to a new file, or to standard output for `-`. */
export class CaptureWriter {
  /** Settles when the writing has ended. Before `close`, that is always a failure. */
  readonly ended: Promise<void>;
  #waiting = 0;

  private constructor(
    readonly name: string,
    private readonly lines: Transform,
    output: Writable,
  ) {
    this.ended = pipeline(lines, output).catch((error: unknown) => {
      // A reader such as `head` has had all that it wants.
      if (codeOf(error) !== 'EPIPE') throw unwritable(name, error);
    });
  }

  static async open(path: string): Promise<CaptureWriter> {
    if (path === '-')
      return new CaptureWriter('standard output', new PassThrough(), process.stdout);
    const file = await open(path, 'a').catch((error: unknown) => {
      throw unwritable(path, error);
    });
    if ((await file.stat()).size > 0) {
      await file.close();
      throw new UserError(`${path} exists already. Choose another name, or remove it.`);
    }
    const lines = /\.gz$/i.test(path) ? flushedGzip() : new PassThrough();
    return new CaptureWriter(path, lines, file.createWriteStream());
  }

  /** How many lines the output has yet to take. */
  get waiting(): number {
    return this.#waiting;
  }

  /** Returns false, keeping nothing, if the output has fallen too far behind. */
  write(line: string): boolean {
    if (this.lines.writableLength > MOST_WAITING_BYTES) return false;
    this.#waiting += 1;
    this.lines.write(`${line}\n`, () => (this.#waiting -= 1));
    return true;
  }

  async close(): Promise<void> {
    this.lines.end();
    await this.ended;
  }
}

function flushedGzip(): Transform {
  const gzip = createGzip();
  let flushedBytes = 0;
  const timer = setInterval(() => {
    if (gzip.bytesWritten > flushedBytes) gzip.flush();
    flushedBytes = gzip.bytesWritten;
  }, FLUSH_MS);
  return gzip.once('close', () => {
    clearInterval(timer);
  });
}

function unwritable(name: string, error: unknown): UserError {
  return new UserError(`cannot write ${name}: ${messageOf(error)}`);
}
