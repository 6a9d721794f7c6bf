import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { expect, onTestFinished } from 'vitest';

const EDIT = /diff=(\d+).*\^C03(.+)\^C \^C5\*\^C \(([+-]?\d+)\)/;

/** Lists every edit that an IRC feed announces from now on, with none of the product's code. */
export async function witness(port, atEnd = onTestFinished) {
  const socket = connect(port, '127.0.0.1');
  atEnd(() => void socket.destroy());
  socket.write('NICK witness\r\nUSER w 0 * :w\r\nJOIN #en.wikipedia\r\n');
  const edits = [];
  createInterface({ input: socket })
    .on('error', () => socket.destroy())
    .on('line', (line) => {
      const readable = line.replaceAll('\x03', '^C').replaceAll('\x02', '');
      const [, revision, user, bytes] = EDIT.exec(readable) ?? [];
      if (user) edits.push({ revision: Number(revision), user, bytes: Number(bytes) });
    });
  await expect.poll(() => edits.length).toBeGreaterThan(0);
  return edits;
}
