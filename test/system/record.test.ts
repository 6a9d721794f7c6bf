import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { eventStreams, recentChange } from '../support/eventstreams.js';
import { feedLine, scriptedIrc } from '../support/irc.js';
import { run, start } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';

const replayed = async (file, input) =>
  (await run(['replay', file, '--no-kafka', '--window', '24h'], { input })).lines.sort();

async function recordingIrc(...args) {
  const irc = await scriptedIrc();
  const recorder = start(['record', ...args], { IRC_PORT: `${irc.port}` });
  await recorder.says('Joined');
  return { irc, recorder };
}

describe('record', () => {
  it('writes every line as it came, and stops after --max-edits', async () => {
    const file = join(scratchFolder(), 'edits.capture');
    const { irc, recorder } = await recordingIrc(file, '--max-edits', '2');
    const lines = [feedLine('37.9', -600), 'not a feed line', feedLine('Zoë', 2)];
    for (const line of [...lines, feedLine('too late', 1)]) irc.announce(line);
    expect(await recorder.closed).toBe(0);
    const rows = readFileSync(file, 'utf8').trimEnd().split('\n');
    expect(rows.map((row) => row.split('\t').slice(1))).toEqual(
      lines.map((l) => ['#en.wikipedia', l]),
    );
    expect(await replayed(file)).toEqual(['(37.9,-600)', '(Zoë,2)']);
  });

  it('leaves a gzip that can be read even if it is killed', async () => {
    const file = join(scratchFolder(), 'edits.capture.gz');
    const { irc, recorder } = await recordingIrc(file);
    irc.announce(feedLine('a', 1));
    await expect.poll(() => replayed(file)).toEqual(['(a,1)']);
    await recorder.stop('SIGKILL');
    expect(readFileSync(file).toString('hex', 0, 2)).toBe('1f8b');
    expect(await replayed(file)).toEqual(['(a,1)']);
  });

  it('writes the chosen wikis of EventStreams to standard output, until Ctrl-C', async () => {
    const server = await eventStreams();
    const recorder = start(['record', '--source', 'eventstreams'], {
      EVENTSTREAMS_URL: server.url,
    });
    await recorder.says('Reading EventStreams');
    server.publish(
      recentChange('de', 1, Date.now(), { host: 'de.wikipedia.org' }),
      recentChange('en', -4, Date.now(), { host: 'en.wikipedia.org', comment: 'a\nb' }),
    );
    await expect.poll(recorder.lines).toHaveLength(1);
    expect(await recorder.stop('SIGINT')).toBe(0);
    expect(await replayed('-', recorder.stdout)).toEqual(['(en,-4)']);
  });

  it("gives a backlog that the URL asks for its events' times", async () => {
    const server = await eventStreams();
    server.publish(recentChange('a', 1, 86_400_000));
    const flags = ['--source', 'eventstreams', '--wikis', 'all', '--max-edits', '1'];
    const { stdout } = await run([
      'record',
      ...flags,
      '--eventstreams-url',
      `${server.url}?since=1`,
    ]);
    expect(stdout).toMatch(/^1970-01-02T00:00:00.000Z\t#wiki.example\t\{/);
  });

  it('records the simulated feed for --duration', async () => {
    const { code, stdout } = await run([
      'record',
      '--demo',
      '--demo-rate',
      '200',
      '--duration',
      '2s',
    ]);
    expect(code).toBe(0);
    expect(await replayed('-', stdout)).toContainEqual(expect.stringMatching(/^\(DemoBot,/));
  });

  it('keeps an existing file, and names what else goes wrong', async () => {
    const folder = scratchFolder();
    const file = join(folder, 'kept');
    writeFileSync(file, 'kept');
    const outcomes = await Promise.all([
      run(['record', file, '--demo']),
      run(['record', join(folder, 'no', 'folder'), '--demo']),
      run(['record', '--duration', '1s'], { env: { IRC_PORT: `${(await scriptedIrc()).port}` } }),
    ]);
    expect(outcomes).toMatchObject(
      ['kept exists already', 'cannot write .*ENOENT', 'the feed brought nothing'].map((why) => {
        return { code: 1, stderr: expect.stringMatching(why) };
      }),
    );
    expect(readFileSync(file, 'utf8')).toBe('kept');
  });
});
