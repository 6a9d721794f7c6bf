// irc-framework ships no types. These are the parts that we use.
declare module 'irc-framework' {
  import type { Socket } from 'node:net';

  export interface IrcMessage {
    readonly command: string;
    readonly nick: string;
    readonly params: readonly string[];
  }

  export interface ConnectOptions {
    host: string;
    port: number;
    nick: string;
    username: string;
    gecos: string;
    auto_reconnect: boolean;
    /** In seconds. */
    ping_interval: number;
    /** In seconds. */
    ping_timeout: number;
  }

  type RawMiddleware = (
    command: string,
    message: IrcMessage,
    line: string,
    client: Client,
    next: () => void,
  ) => void;

  export class Client {
    readonly connection: { end(lastLine: null, force: boolean): void };
    connect(options: ConnectOptions): void;
    join(channel: string): void;
    raw(line: string): void;
    use(plugin: (client: Client, raw: { use(middleware: RawMiddleware): void }) => void): void;
    on(event: 'registered' | 'ping timeout', listener: () => void): void;
    on(event: 'raw socket connected', listener: (socket: Socket) => void): void;
    on(event: 'socket close', listener: (error: Error | false) => void): void;
  }
}
