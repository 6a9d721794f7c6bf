import { once } from 'node:events';
import { connect } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { reservePort } from '../support/ports.js';
import { complaints, run, start } from '../support/processes.js';
import { witness } from '../support/witness.js';

async function startFeed() {
  const port = await reservePort();
  const feed = await start(['demo-feed', '--irc-port', `${port}`, '--demo-rate', '200']).ready();
  return { feed, port };
}

describe('demo-feed', () => {
  it('tells every client the same edits, and says that they are made up', async () => {
    const { feed, port } = await startFeed();
    const [first, second] = [await witness(port), await witness(port)];
    await expect.poll(() => second.length).toBeGreaterThan(50);
    expect(await feed.stop()).toBe(0);
    await expect.poll(() => first.slice(-second.length)).toEqual(second);
    expect(feed.stderr).toContain("made-up edits a second, not Wikipedia's");
    expect(complaints(feed)).toEqual([]);
  });

  it('refuses a port that is in use', async () => {
    const { port } = await startFeed();
    expect(await run(['demo-feed', '--irc-port', `${port}`])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`cannot listen on --host 127.0.0.1 --irc-port ${port}`),
    });
  });

  it.each([
    ['sends a line without end', 'x'.repeat(300_000)],
    ['joins too many channels', 'JOIN #a\r\n'.repeat(2_001)],
    ['reads nothing', `PING ${'x'.repeat(50_000)}\r\n`.repeat(1_000), false],
  ])('drops a client that %s, and serves the others', async (_, text, reads = true) => {
    const { port } = await startFeed();
    const heard = await witness(port);
    const client = connect(port, '127.0.0.1');
    onTestFinished(() => void client.destroy());
    if (reads) client.resume();
    client.write(text);
    // A reset rejects this.
    await once(client, 'close').catch(({ code }) => expect(code).toMatch(/ECONNRESET|EPIPE/));
    const { length } = heard;
    await expect.poll(() => heard.length).toBeGreaterThan(length + 10);
  });
});
