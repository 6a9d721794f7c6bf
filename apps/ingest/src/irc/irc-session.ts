import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { backoffMs, onAbort } from '@wiki-edits/lifecycle';
import { codeOf, messageOf } from '@wiki-edits/observability';
import { MAX_LINE_LENGTH } from '@wiki-edits/wiki';
import { Client, type IrcMessage } from 'irc-framework';

const FEED_NICK = 'rc-pmtpa';
const WELCOME_WITHIN_MS = 15_000;
const JOIN_BACKOFF = { firstMs: 1_000, longestMs: 30_000 };
const NICK_REFUSED = new Set(['431', '432', '433', '436', '437']);
const ERROR_REPLY = /^[45]\d\d$/;
/** With the back-off between them, these take 5 to 7 s. */
const JOINS_BEFORE_A_REPORT = 3;

export interface IrcSettings {
  readonly ircHost: string;
  readonly ircPort: number;
  readonly channels: readonly string[];
  /** A connection that brings no feed line for this long is given up. */
  readonly ircSilenceMs: number;
}

export interface SessionListener {
  line(channel: string, text: string): void;
  joined(channel: string): void;
  /** The server has refused the channel, put us out of it, or left its JOIN unanswered. */
  unjoined(channel: string, reason: string): void;
}

/** One connection to the IRC server. irc-framework's own reconnection gives up, so it is off. */
export class IrcSession {
  readonly #client = new Client();
  // A new nick each time: the last one may have been refused, or still be held by the server.
  readonly #nick = `wiki-edits-${randomBytes(3).toString('hex')}`;
  readonly #unjoined: Set<string>;
  /** The unjoined channels that the listener has been told of. */
  readonly #reported = new Set<string>();
  #watchdog: NodeJS.Timeout | undefined;
  #joinTimer: NodeJS.Timeout | undefined;
  #whyEnded: string | undefined;

  constructor(
    private readonly settings: IrcSettings,
    private readonly listener: SessionListener,
  ) {
    this.#unjoined = new Set(settings.channels);
  }

  /** Returns why the connection ended. */
  async run(stop: AbortSignal): Promise<string> {
    const client = this.#client;
    const { ircHost: host, ircPort: port, ircSilenceMs } = this.settings;
    client.use((_, raw) => {
      // The library tells middleware apart by its number of parameters.
      raw.use((_command, message, _line, _client, next) => {
        if (this.#receive(message) === 'pass on') next();
      });
    });
    client.on('raw socket connected', (socket) => {
      this.#limitLineLength(socket);
    });
    client.on('registered', () => {
      this.#endAfter(ircSilenceMs, `no line for ${ircSilenceMs / 1_000} s`);
      this.#join(0);
    });
    client.on('ping timeout', () => {
      this.#end('no answer to PING');
    });
    const closed = new Promise<Error | false>((resolve) => {
      client.on('socket close', resolve);
    });

    const identity = { nick: this.#nick, username: 'wiki-edits', gecos: 'wiki-edits' };
    // Longer than the 45 s between the server's own PINGs.
    const pings = { ping_interval: 15, ping_timeout: 60 };
    client.connect({ host, port, ...identity, ...pings, auto_reconnect: false });
    this.#endAfter(WELCOME_WITHIN_MS, `no welcome within ${WELCOME_WITHIN_MS / 1_000} s`);
    const unsubscribe = onAbort(stop, () => {
      this.#end('stopped');
    });

    const error = await closed;
    unsubscribe();
    clearTimeout(this.#watchdog);
    clearTimeout(this.#joinTimer);
    return this.#whyEnded ?? (error ? (codeOf(error) ?? messageOf(error)) : 'the server hung up');
  }

  /** The library sees only what it needs: its handlers throw on lines that lack parameters. */
  #receive({ command, nick, params }: IrcMessage): 'pass on' | 'done' {
    const [first, second] = params;
    if (first === undefined) return 'done';
    if (command === 'PRIVMSG' && nick === FEED_NICK && second !== undefined) {
      this.#watchdog?.refresh();
      this.listener.line(first, second);
    } else if (command === 'JOIN' && this.#unjoined.delete(first)) {
      this.#reported.delete(first);
      this.listener.joined(first);
    } else if (ERROR_REPLY.test(command) && second !== undefined && this.#unjoined.has(second)) {
      this.#report(second, `${command} ${params.at(-1) ?? ''}`);
    } else if (
      command === 'KICK' ? second === this.#nick : command === 'PART' && nick === this.#nick
    ) {
      this.#putOutOf(first);
    } else if (command === 'CAP') {
      // Wikimedia's server ignores the library's CAP LS. One that answers waits for this.
      this.#client.raw('CAP END');
    } else if (NICK_REFUSED.has(command)) {
      this.#end(`the nick was refused with ${command}`);
    }
    return ['001', 'PING', 'PONG'].includes(command) ? 'pass on' : 'done';
  }

  /** A channel exists only once its wiki has had a change, so a refusal is no final answer. */
  #join(attempts: number): void {
    clearTimeout(this.#joinTimer);
    for (const channel of this.#unjoined) {
      if (attempts >= JOINS_BEFORE_A_REPORT) this.#report(channel, 'no answer to JOIN');
      this.#client.join(channel);
    }
    if (this.#unjoined.size > 0) this.#joinLater(attempts);
  }

  #joinLater(attempts: number): void {
    clearTimeout(this.#joinTimer);
    this.#joinTimer = setTimeout(
      () => {
        this.#join(attempts + 1);
      },
      backoffMs(JOIN_BACKOFF, attempts),
    );
  }

  #putOutOf(channel: string): void {
    if (!this.settings.channels.includes(channel)) return;
    this.#unjoined.add(channel);
    this.#report(channel, 'the server put us out of it');
    this.#joinLater(0);
  }

  #report(channel: string, reason: string): void {
    if (this.#reported.has(channel)) return;
    this.#reported.add(channel);
    this.listener.unjoined(channel, reason);
  }

  /** The library would buffer a line without end, copying all of it at every chunk. */
  #limitLineLength(socket: Socket): void {
    let unfinished = 0;
    socket.on('data', (chunk: Buffer) => {
      const lineEnd = chunk.lastIndexOf('\n');
      unfinished = lineEnd < 0 ? unfinished + chunk.length : chunk.length - lineEnd - 1;
      if (unfinished > MAX_LINE_LENGTH) this.#end(`a line of over ${MAX_LINE_LENGTH} bytes`);
    });
  }

  #endAfter(delayMs: number, why: string): void {
    clearTimeout(this.#watchdog);
    this.#watchdog = setTimeout(() => {
      this.#end(why);
    }, delayMs);
  }

  #end(why: string): void {
    this.#whyEnded ??= why;
    this.#client.connection.end(null, true);
  }
}
