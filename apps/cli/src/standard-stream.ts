const TICK_MS = 100;

type Done = (error?: Error | null) => void;

/** Node has no public way to make a pipe or a terminal non-blocking. A file has no handle. */
interface Stream extends NodeJS.WriteStream {
  readonly _handle?: { setBlocking?(blocking: boolean): void };
}

/** Standard output or error, kept from holding up a stop when nobody reads it. */
export class StandardStream {
  #gaveUp = false;
  /** Tells the stream that the write in progress has ended. */
  #endWrite: Done | undefined;

  constructor(private readonly stream: Stream) {
    // A file has no reader to wait for.
    if (!stream._handle) return;
    const [write, writev] = [stream._write.bind(stream), stream._writev?.bind(stream)];
    stream._write = (chunk: unknown, encoding, done) => {
      this.#write(done, (end) => {
        write(chunk, encoding, end);
      });
    };
    // Ending the stream, as `pipeline` does, also waits for the reader.
    const final = stream._final.bind(stream);
    stream._final = (done) => {
      this.#write(done, final);
    };
    if (!writev) return;
    stream._writev = (chunks, done) => {
      this.#write(done, (end) => {
        writev(chunks, end);
      });
    };
  }

  /** Whether some output was dropped. */
  get gaveUp(): boolean {
    return this.#gaveUp;
  }

  /** Resolves once all that was written so far has been taken, or dropped. */
  async flushed(): Promise<void> {
    await new Promise((resolve) => this.stream.write('', resolve));
  }

  /**
   * From now on, waits for the reader for at most `limitMs` in all. After that every write ends at
   * once and is dropped, so that the code that waits for one can go on to clean up.
   */
  limitWaiting(limitMs: number): void {
    let waitedMs = 0;
    setInterval(() => {
      if (this.#endWrite) waitedMs += TICK_MS;
      if (waitedMs < limitMs) return;
      this.#gaveUp = true;
      this.#endWrite?.();
    }, TICK_MS);
  }

  #write(done: Done, start: (end: Done) => void): void {
    if (this.#gaveUp) {
      done();
      return;
    }
    // A blocking write to a full stream stops the event loop, and with it the handling of signals.
    // Node makes a terminal blocking, and any process that shares a pipe can make that blocking at
    // any time. On Windows, Node relies on blocking writes.
    if (process.platform !== 'win32') this.stream._handle?.setBlocking?.(false);
    const end: Done = (error) => {
      if (this.#endWrite !== end) return;
      this.#endWrite = undefined;
      done(error);
    };
    this.#endWrite = end;
    start(end);
  }
}
