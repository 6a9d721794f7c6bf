import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import kafkajs from 'kafkajs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startLocalBroker } from '../../apps/cli/src/local-kafka/local-broker.js';
import { executablePath, openDashboard } from '../support/browser.js';
import { DATA } from '../support/data-folder.js';
import { expectResults } from '../support/demo.js';
import {
  admin,
  describeOnKafka,
  describeWithJava,
  edit,
  pipeline,
  produce,
  quiet,
  tools,
} from '../support/kafka.js';
import { run, start } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';

const MINUTE = 60_000;
const CAPTURE = join(DATA, 'edits-2016.capture.gz');

const linksIn = (page, selector) =>
  page.locator(`${selector} a`).evaluateAll((links) => links.map(({ href }) => href));

const clockOf = (timeMs) => new Date(timeMs).toISOString().slice(11, 16);

function recorded(topic) {
  return gunzipSync(readFileSync(join(DATA, 'edits-2016.jobs.gz')))
    .toString()
    .split('\n')
    .filter((line) => line.startsWith(`${topic}\t`))
    .map((line) => JSON.parse(line.slice(topic.length)));
}

describe.skipIf(!executablePath)('the Wikipedia cards, in Chromium', () => {
  describeWithJava('on a Kafka of their own', () => {
    it('are filled by the demo, link to no wiki, and leave the default job as it was', async () => {
      // These are the default job's, and must not reach the other three.
      const env = { TMPDIR: scratchFolder(), GROUP_ID: 'own-group', RESULT_TOPIC: 'own-results' };
      const up = start(['up', '--demo', '--window', '1s'], env);
      const dashboard = await openDashboard(up);
      const { page, shows, texts } = dashboard;
      await shows('.freshness', /^Live\nLive\nLive$/);
      expect(await texts('#trending-pages li')).toHaveLength(10);
      expect(await texts('#edit-sessions li')).toHaveLength(10);
      await shows('.wars li', /Demo page \d+.*\d+ reverts/);
      await shows('.reverts li', /Demo page \d+.* undid /);
      expect(await linksIn(page, '.wikipedia')).toEqual([]);
      expect(await dashboard.accessibilityFaults()).toEqual([]);

      await page.setViewportSize({ width: 360, height: 740 });
      await page.emulateMedia({ colorScheme: 'dark' });
      await page.reload();
      await shows('.freshness', /^Live\nLive\nLive$/);
      expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
      expect(await dashboard.accessibilityFaults()).toEqual([]);
      expect(dashboard.incidents).toEqual([]);

      await expectResults(up);
      const told = await Promise.all(
        ['/metrics', '/status', '/readyz'].map((path) => up.get(path)),
      );
      expect(told.map(({ status }) => status)).toEqual([200, 200, 200]);
      expect(JSON.stringify(told) + up.stderr).not.toMatch(/trending|sessions|wars|WARN|ERROR/);
      expect(await up.stop()).toBe(0);
    });

    it.skipIf(!existsSync(CAPTURE))(
      'show the answers of the recorded day at its dates, until Kafka goes',
      async () => {
        const local = await startLocalBroker(tools, { usualPort: 0, ...quiet });
        onTestFinished(() => local.close());
        const env = { KAFKA_BROKERS: local.address, PARTITIONS: '2' };
        expect((await run(['replay', CAPTURE], { env })).code).toBe(0);
        const jobs = run(['aggregate', '--job', 'wikipedia', '--until-end'], { env });
        const dashboard = await openDashboard(start(['dashboard'], env));
        const { page, shows, table, texts } = dashboard;
        expect((await jobs).code).toBe(0);
        await shows('.freshness', /^Finished\nFinished\nFinished$/);
        await shows('#edit-wars .foot', 'Up to the edit of 27 Jun 2016, 21:31.');

        const lists = recorded('wiki-trending').sort((a, b) => a.endMs - b.endMs);
        const expectList = async ({ startMs, endMs, pages }) => {
          await shows(
            '.when',
            `${new Date(startMs).getUTCDate()} Jun 2016, ${clockOf(startMs)} – ${clockOf(endMs)}`,
          );
          expect(await table('#trending-pages li', '.title, .wiki, .amount')).toEqual(
            pages.map(({ title, channel, edits }) => [title, channel.slice(1), `${edits}`]),
          );
        };
        await expectList(lists.at(-1));
        await page.locator('.minutes input').press('Home');
        await expectList(lists[0]);
        await page.locator('.minutes input').fill(`${lists[900].endMs / MINUTE}`);
        await expectList(lists[900]);
        await page.reload();
        await expectList(lists[900]);

        const [war] = recorded('wiki-edit-wars');
        expect(await table('.wars li', '.title, .detail > span, .amount')).toEqual([
          [war.title, 'zh.wikipedia', '27 Jun 2016, 17:03', `${war.reverts} reverts`],
        ]);
        const reverts = recorded('wiki-reverts').sort((a, b) => b.timeMs - a.timeMs);
        expect(await table('.reverts li', '.title, .user')).toEqual(
          reverts.map(({ title, user, reverted }) => [title, user, reverted]),
        );
        const busiest = recorded('wiki-sessions')
          .sort((a, b) => b.endMs - a.endMs)
          .slice(0, 1_000)
          .sort((a, b) => b.edits - a.edits)
          .slice(0, 10);
        expect(await texts('#edit-sessions .title a')).toEqual(busiest.map(({ user }) => user));
        expect(await dashboard.accessibilityFaults()).toEqual([]);

        await local.close();
        await shows('.no-figures strong', /^(Kafka cannot be read\n?){3}$/);
        expect(await texts('.wikipedia li, .freshness')).toEqual([]);
      },
    );
  });

  describeOnKafka('with one job chosen', () => {
    it('give the command for edit-wars, link odd names, and keep rows still while in use', async () => {
      const { env, edits, results, group } = pipeline({ WIKI_JOB: 'edit-wars' });
      const dashboard = await openDashboard(start(['dashboard'], env));
      const { page, shows, texts } = dashboard;
      await shows('.no-figures', 'edit-wars is not running');
      expect(await texts('.wikipedia h2')).toEqual(['Reverts and edit wars']);
      expect(await dashboard.accessibilityFaults()).toEqual([]);
      const [command] = await texts('.no-figures code');
      const member = start(command.split('wiki-edits ')[1].split(' '), { PARTITIONS: '1' });
      await shows('.wars', 'None yet. One shows seconds after a page’s second revert');

      let timeMs = Date.now() - 60 * MINUTE;
      /** The users undo each other in turn. A later edit then moves the job's time on. */
      const quarrel = (where, ...users) =>
        produce(edits, [
          ...users.map((user, at) => edit(user, at % 2 ? -5 : 5, ++timeMs, where)),
          edit('z', 1, (timeMs += 5_000)),
        ]);
      const odd = { channel: '#wikidata.wikipedia', title: 'A/../B? #1 & <img/src=x>' };
      await quarrel(odd, 'a&b', '192.0.2.1', 'a&b');
      await quarrel({ channel: '#en.wikipedia', title: 'Demo page 7' }, 'DemoBot', 'DemoBot2');
      const war = { ...odd, reverts: 9, timeMs };
      await produce(`${results}-wars`, [
        ...[null, 'junk', '[]', JSON.stringify({ ...war, title: {} })].map((value) => ({
          value,
          headers: { group },
        })),
        { value: JSON.stringify(war), headers: { group: 'another' } },
      ]);
      await shows('#edit-wars .foot', 'leaves out 5 records');
      await shows('.reverts .title', /^Demo page 7\nA/);
      expect(await texts('.wars .title, .wars .amount')).toEqual([odd.title, '2 reverts']);
      const wiki = 'https://www.wikidata.org/w/index.php?title=';
      const title = 'A%2F..%2FB%3F_%231_%26_%3Cimg%2Fsrc%3Dx%3E';
      expect(await linksIn(page, '.wars')).toEqual([`${wiki}${title}&action=history`]);
      expect((await linksIn(page, '.reverts')).slice(0, 3)).toEqual([
        wiki + title,
        `${wiki}Special%3AContributions%2Fa%26b`,
        `${wiki}Special%3AContributions%2F192.0.2.1`,
      ]);
      expect(await dashboard.accessibilityFaults()).toEqual([]);

      const expectHeldUntil = async (newTitle, release) => {
        await shows('.freshness', 'Held');
        const before = await texts('.reverts li');
        await quarrel({ channel: '#de.wikipedia', title: newTitle }, 'c', 'd');
        const hasIt = async (response) =>
          response.url().includes('edit-wars') && (await response.text()).includes(newTitle);
        // By the second answer, the page has drawn the first.
        await page.waitForResponse(hasIt, { timeout: 0 });
        await page.waitForResponse(hasIt, { timeout: 0 });
        expect(await texts('.reverts li')).toEqual(before);
        await release();
        await shows('.reverts li:first-child', newTitle);
      };
      await page.locator('.wars a').focus();
      await page.keyboard.press('Tab');
      await page.keyboard.press('ArrowDown');
      expect(await texts(':focus')).toEqual(['a&b']);
      await expectHeldUntil('Tea', () => page.keyboard.press('Tab'));
      await page.locator('.reverts .detail').first().hover();
      await page.mouse.down();
      await expectHeldUntil('Coffee', () => page.mouse.up());

      expect(await member.stop()).toBe(0);
      await shows('.no-figures', 'edit-wars is not running');
      expect(await texts('.wikipedia li')).toEqual([]);
      expect(dashboard.incidents).toEqual([]);
    });

    it('say when a session can end, link it to its wiki, and show nothing while stalled', async () => {
      const { env, edits, results, aggregate } = pipeline({
        WIKI_JOB: 'edit-sessions',
        PARTITIONS: '1',
      });
      await aggregate();
      const dashboard = await openDashboard(start(['dashboard'], env));
      const { page, shows, table, texts } = dashboard;
      const T = Date.now() - 120 * MINUTE;
      const [commons, german] = [{ channel: '#commons.wikimedia' }, { channel: '#de.wikipedia' }];
      await produce(edits, [
        edit('a', 5, T, german),
        edit('a', -7, T + 3 * MINUTE, commons),
        edit('made up', 1, T + 4 * MINUTE, { ...german, id: 'wiki.example:1' }),
        edit('b', 1, T + 20 * MINUTE, german),
      ]);
      await shows('#edit-sessions .empty', `The first can end at ${clockOf(T + 30 * MINUTE)}`);

      await produce(edits, [edit('a', 1, T + 40 * MINUTE, german)]);
      await expect
        .poll(() => table('#edit-sessions li', '.title, .wiki, .amount'))
        .toEqual([
          ['a', 'commons.wikimedia', '2 edits'],
          ['made up', 'simulated', '1 edit'],
        ]);
      await shows('#edit-sessions li', /3 min from.*−2 B/);
      expect(await linksIn(page, '#edit-sessions')).toEqual([
        'https://commons.wikimedia.org/w/index.php?title=Special%3AContributions%2Fa',
      ]);
      expect(await dashboard.accessibilityFaults()).toEqual([]);

      const configEntries = [{ name: 'message.timestamp.before.max.ms', value: '1000' }];
      const resources = [{ type: kafkajs.ConfigResourceTypes.TOPIC, name: results, configEntries }];
      await admin((client) => client.alterConfigs({ resources }));
      await produce(edits, [edit('c', 1, T + 80 * MINUTE, german)]);
      await shows('.no-figures strong', 'Stalled');
      expect(await texts('.wikipedia li, .freshness')).toEqual([]);
    });
  });

  it.each([
    ['another job', ['dashboard', '--job', 'total-bytes', '--brokers', '127.0.0.1:1']],
    ['no Kafka', ['up', '--demo', '--no-kafka']],
  ])('are absent with %s', async (_, args) => {
    const service = start(args);
    await service.says('The dashboard is at');
    expect(await service.get('/api/wikipedia')).toEqual({ status: 200, text: '[]' });
  });
});
