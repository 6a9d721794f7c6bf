import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { messageOf, UserError } from '@wiki-edits/observability';
import { LOOPBACK } from '../local-kafka/free-port.js';

const NAME = 'demo.example';
// A client that passes one of these is dropped, so that none can fill the memory.
const MOST_LINE_BYTES = 128 * 1024;
const MOST_UNREAD_BYTES = 16 * 1024 * 1024;
const MOST_CHANNELS = 2_000;

export interface Address {
  readonly host: string;
  readonly port: number;
}

export interface IrcServer extends Address {
  /** Sends a feed line to each client, on one of the channels that it has joined. */
  announce(text: string): void;
  close(): void;
}

/** As much of Wikimedia's IRC server as a bridge needs. */
export async function startIrcServer(
  { host, port }: Address = { host: LOOPBACK, port: 0 },
): Promise<IrcServer> {
  const clients = new Map<Socket, readonly string[]>();
  const server = createServer({ noDelay: true }, (socket) => {
    clients.set(socket, converse(socket));
    socket.on('close', () => clients.delete(socket));
  });
  await once(server.listen(port, host), 'listening').catch((error: unknown) => {
    throw new UserError(`cannot listen on --host ${host} --irc-port ${port}: ${messageOf(error)}`);
  });

  let announced = 0;
  return {
    host,
    port: (server.address() as AddressInfo).port,
    announce: (text) => {
      announced += 1;
      for (const [socket, channels] of clients) {
        const channel = channels[announced % channels.length];
        if (channel) send(socket, `:rc-pmtpa!rc-pmtpa@${NAME} PRIVMSG ${channel} :${text}`);
      }
    },
    close: () => {
      server.close();
      for (const socket of clients.keys()) socket.destroy();
    },
  };
}

/** Answers a client's commands. Returns its channels, a list that grows as it joins them. */
function converse(socket: Socket): readonly string[] {
  const channels: string[] = [];
  let nick = '*';
  let bytesAtLastLine = 0;
  createInterface({ input: socket })
    .on('error', () => socket.destroy())
    .on('line', (line) => {
      bytesAtLastLine = socket.bytesRead;
      const [command, argument = ''] = line.split(' ');
      if (command === 'NICK') nick = argument;
      if (command === 'USER') send(socket, `:${NAME} 001 ${nick} :This feed is simulated`);
      if (command === 'PING') send(socket, `:${NAME} PONG ${NAME} ${argument}`);
      if (command === 'JOIN') {
        if (channels.push(argument) > MOST_CHANNELS) socket.destroy();
        send(socket, `:${nick}!${nick}@${NAME} JOIN ${argument}`);
      }
    });
  socket.on('data', () => {
    if (socket.bytesRead - bytesAtLastLine > MOST_LINE_BYTES) socket.destroy();
  });
  return channels;
}

function send(socket: Socket, line: string): void {
  if (socket.writableLength > MOST_UNREAD_BYTES) socket.destroy();
  if (socket.writable) socket.write(`${line}\r\n`);
}
