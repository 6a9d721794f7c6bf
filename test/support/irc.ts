import { once } from 'node:events';
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';
import { formatIrcLine } from '@wiki-edits/wiki';
import { onTestFinished } from 'vitest';

let lastRevision = 1_000_000;

/** Each line is a new edit, unless it is given an earlier one's revision. */
export const feedLine = (user, byteDiff, revision = ++lastRevision) =>
  formatIrcLine({
    ...{ user, byteDiff, title: 'Page', summary: 'fix' },
    diffUrl: `https://wiki.example/w/index.php?diff=${revision}&oldid=1`,
  });

export const captureLine = (timeMs, user, byteDiff) =>
  `${new Date(timeMs).toISOString()}\t#demo\t${feedLine(user, byteDiff)}`;

/**
 * A loopback server with the habits of Wikimedia's: it ignores CAP, and echoes JOIN with no colon.
 * `script` may answer a command itself, by returning true.
 */
export async function scriptedIrc({ port = 0, script = () => false } = {}) {
  const clients = [];
  const server = createServer((socket) => {
    const client = { socket, index: clients.length, received: [] };
    client.send = (line) => socket.write(`${line}\r\n`);
    clients.push(client);
    createInterface({ input: socket })
      .on('error', () => socket.destroy())
      .on('line', (line) => {
        const [command, argument] = line.split(' ');
        client.received.push(line);
        if (command === 'NICK') client.nick = argument;
        if (script(command, client, argument)) return;
        if (command === 'USER') client.send(`:irc.example 001 ${client.nick} :Welcome`);
        if (command === 'JOIN') client.send(`:${client.nick}!u@h JOIN ${argument}`);
      });
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const { socket } of clients) socket.destroy();
  });
  return {
    clients,
    port: server.address().port,
    announce: (text) => clients.at(-1).send(`:rc-pmtpa!rc@h PRIVMSG #en.wikipedia :${text}`),
  };
}
