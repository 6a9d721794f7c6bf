import type { ServerResponse } from 'node:http';

const TICK_MS = 250;
const MOST_BROWSERS = 100;
/** An unchanged page is told so this often, which lets it tell silence from a dead connection. */
const HEARTBEAT_TICKS = 20;
const STALLED_TICKS = 20;

/** The current text of each kind of event. It must be a single line. */
export type Snapshot = () => Readonly<Record<string, string>>;

interface Browser {
  readonly snapshot: Snapshot;
  readonly sent: Map<string, string>;
  ticksSinceWrite: number;
}

/**
 * Server-sent events. Each event replaces the last of its kind, so nothing is ever queued: a
 * browser that has not taken its last write gets no more, and soon is dropped.
 */
export class EventStreams {
  readonly #browsers = new Map<ServerResponse, Browser>();
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly onDropped: () => void) {}

  get size(): number {
    return this.#browsers.size;
  }

  get isFull(): boolean {
    return this.#browsers.size >= MOST_BROWSERS;
  }

  open(response: ServerResponse, snapshot: Snapshot): void {
    // The second header keeps nginx from buffering the stream.
    response.writeHead(200, { 'content-type': 'text/event-stream', 'x-accel-buffering': 'no' });
    const browser = { snapshot, sent: new Map(), ticksSinceWrite: 0 };
    this.#browsers.set(response, browser);
    response.on('close', () => {
      this.#browsers.delete(response);
      if (this.#browsers.size > 0) return;
      clearInterval(this.#timer);
      this.#timer = undefined;
    });
    send(response, browser);
    this.#timer ??= setInterval(this.#tick, TICK_MS);
  }

  readonly #tick = (): void => {
    for (const [response, browser] of this.#browsers) {
      browser.ticksSinceWrite += 1;
      if (response.writableLength === 0) {
        send(response, browser);
      } else if (browser.ticksSinceWrite === STALLED_TICKS) {
        // A plain close would wait behind the bytes that it does not read.
        response.socket?.resetAndDestroy();
        this.onDropped();
      }
    }
  };
}

function send(response: ServerResponse, browser: Browser): void {
  let text = '';
  for (const [kind, data] of Object.entries(browser.snapshot())) {
    if (browser.sent.get(kind) !== data) text += `event: ${kind}\ndata: ${data}\n\n`;
    browser.sent.set(kind, data);
  }
  if (text === '' && browser.ticksSinceWrite < HEARTBEAT_TICKS) return;
  browser.ticksSinceWrite = 0;
  response.write(text || 'event: heartbeat\ndata: {}\n\n');
}
