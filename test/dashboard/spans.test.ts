import { existsSync } from 'node:fs';
import { join } from 'node:path';
import process from 'node:process';
import { describe, expect, it } from 'vitest';
import { executablePath, openDashboard } from '../support/browser.js';
import { DATA } from '../support/data-folder.js';
import {
  admin,
  createTopic,
  describeOnKafka,
  edit,
  pipeline,
  produce,
  untilProcessed,
} from '../support/kafka.js';
import { run, start } from '../support/processes.js';
import { resultOf, whileUncommitted } from '../support/results.js';

const CAPTURE = join(DATA, 'edits-2016.capture.gz');
if (!existsSync(CAPTURE))
  process.stderr.write('SKIPPING the tests on recorded data: set WIKI_TEST_DATA\n');

const T = Date.parse('2016-06-27T00:00:00Z');
const MINUTE = 60_000;
const PHONE = { viewport: { width: 375, height: 720 }, hasTouch: true, isMobile: true };

async function openHistory(service, options) {
  const dashboard = await openDashboard(service, options);
  const { page, table } = dashboard;
  const visit = async (more = '') => page.goto(`${await service.url()}/?view=history${more}`);
  await visit();
  const figures = async () => Object.fromEntries(await table('#span-totals dl div', 'dt, dd'));
  return {
    ...{ ...dashboard, visit },
    totals: (expected) => expect.poll(figures).toMatchObject(expected),
    address: () => Object.fromEntries(new URL(page.url()).searchParams),
  };
}

/** Ann adds 10 bytes in each minute of an hour. The others' results come after hers, out of order. */
async function anHour() {
  const names = pipeline();
  const at = (minute, user, bytes, partition, group = names.group) =>
    resultOf(group, user, bytes, T + minute * MINUTE, partition);
  await createTopic(names.results, 2, { 'retention.ms': '-1' });
  await produce(
    names.results,
    Array.from({ length: 60 }, (_, minute) => at(minute, 'Ann', 10, 0)),
    [at(10, 'Anna', -700, 0), at(50, '<img src=x>\u202e', 5, 1), at(20, 'Ann', 99, 1, 'others')],
  );
  return { ...names, at, service: start(['dashboard'], names.env) };
}

describe.skipIf(!executablePath)("the dashboard's history in Chromium", () => {
  it('says that there is none without Kafka', async () => {
    const { shows } = await openHistory(start(['up', '--demo', '--no-kafka']));
    await shows('.spans', 'There is no history');
  });

  describeOnKafka('on Kafka', () => {
    it('sums a range chosen by preset, dates, mouse or keyboard, and keeps it in the address', async () => {
      const history = await openHistory((await anHour()).service, { timezoneId: 'Asia/Kolkata' });
      const { page, totals, shows, bars, press, address, visit } = history;
      await totals({ Users: '3', Edits: '62', Added: '+605', Removed: '−700' });
      await shows('#span-totals', /27 Jun 2016, 05:30 – 06:29:05.*Left out: 1 record that the/);
      expect(await bars('span-largest')).toEqual([
        ['Anna', '−700'],
        ['Ann', '+600'],
        ['<img src=x>\\u202e', '+5'],
      ]);
      expect(await history.accessibilityFaults()).toEqual([]);

      await press('15 min');
      await totals({ Edits: '16', 'Net bytes': '+155' });
      await page.getByLabel('From', { exact: true }).fill('2016-06-27T05:40');
      await page.getByLabel('To', { exact: true }).fill('2016-06-27T05:50');
      await press('Show');
      await totals({ Edits: '11', 'Net bytes': '−600' });
      expect(address()).toMatchObject({ from: '2016-06-27T00:10:00Z', to: '2016-06-27T00:20:00Z' });

      await page.locator('#span-largest button', { hasText: '+100' }).press('Enter');
      await totals({ Edits: '10', 'Net bytes': '+100' });
      expect(address().user).toBe('Ann');
      // The focus has moved to the chart, whose bars are 5 seconds long.
      await expect.poll(() => page.locator('.plot:focus').count()).toBe(1);
      for (const key of ['End', 'Shift+PageDown', 'Shift+PageDown']) await page.keyboard.press(key);
      await shows('.caption', '05:47:20 – 05:49:05: +20 and 0 bytes in 2 edits');
      await page.keyboard.press('Enter');
      await totals({ Edits: '2' });
      await page.reload();
      await totals({ Edits: '2' });
      await page.goBack();
      await totals({ Edits: '10' });

      await press('Show all');
      await press('All');
      await totals({ Edits: '62' });
      const { x, y, width } = await page.locator('.plot').boundingBox();
      await page.mouse.move(x + width / 2, y + 50);
      await page.mouse.down();
      await page.mouse.move(x - 20, y + 50);
      await page.mouse.up();
      await totals({ Edits: '31', 'Net bytes': '−400' });
      expect(history.incidents).toEqual([]);

      await visit('&from=yesterday');
      await shows('.spans [role=alert]', 'take times such as');
      await visit('&from=2016-06-28T00:00:00Z&to=2016-06-27T00:00:00Z');
      await shows('.read-status', 'must start before it ends');
      await visit('&from=2016-06-28T00:00:00Z');
      await shows('#span-totals', 'This range has no results');
    });

    it('shows progress and no figure while it reads, and frees its place when cancelled', async () => {
      const { service, results, at } = await anHour();
      const history = await openHistory(service, { ...PHONE, colorScheme: 'dark' });
      const { page, totals, shows, texts, press } = history;
      await totals({ Edits: '62' });
      await page.locator('.plot').tap({ position: { x: 1, y: 20 } });
      await shows('.caption', '00:00 – 00:05: +50 and 0 bytes in 5 edits');
      expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(375);
      expect(await history.accessibilityFaults()).toEqual([]);

      const statusOfAnother = async () =>
        (await service.get('/api/span', { method: 'HEAD' })).status;
      let another;
      await whileUncommitted(results, [at(30, 'aborted', 1, 0)], async () => {
        await produce(results, [at(31, 'Bob', 1, 0)]);
        await press('Read again');
        another = (await fetch(`${await service.url()}/api/span`)).text();
        await shows('.read-status', /Waiting for an open transaction.*\d+%/);
        expect(await texts('#span-totals, .span-tops')).toEqual([]);
        expect(await history.accessibilityFaults()).toEqual([]);
        expect(await statusOfAnother()).toBe(429);
        await press('Cancel');
        await shows('.read-status', 'Cancelled');
        await expect.poll(statusOfAnother, { timeout: 30_000 }).toBe(200);
        await press('Read again');
      });
      expect(await another).toContain('"kind":"done"');
      await totals({ Users: '4', Edits: '63' });

      await service.stop('SIGKILL');
      await press('Read again');
      await shows('.read-status', 'The dashboard does not answer');
      expect(await texts('#span-totals')).toEqual([]);
    });

    it('counts a window once after a reset to the middle of it', async () => {
      const { env, edits, group, aggregate } = pipeline({ PARTITIONS: '1' });
      const startMs = Date.now() - (Date.now() % MINUTE) - 10 * MINUTE;
      await createTopic(edits, 1);
      await produce(
        edits,
        [0, 1, 5_000].map((ms, n) => edit('Ann', 10 ** n, startMs + ms)),
      );
      const publish = async () => {
        const aggregator = await aggregate();
        await untilProcessed([edits], group);
        await aggregator.stop();
      };
      const service = start(['dashboard'], env);
      const { totals, shows, press } = await openHistory(service);
      await shows('.read-status', /the topic \S+ does not exist/);
      await publish();
      const partitions = [{ partition: 0, offset: '1' }];
      await admin((client) => client.setOffsets({ groupId: group, topic: edits, partitions }));
      await publish();

      await press('Read again');
      await totals({ Edits: '3', 'Net bytes': '+111' });
      await shows(
        '.span-note',
        'Left out: 2 results of windows that were published more than once',
      );
    });

    it("counts another job's results by key, in each of its sinks", async () => {
      const { env, results, group } = pipeline({ WIKI_JOB: 'edit-wars' });
      const json = (key) => ({ key, value: '{}', timestamp: `${T}`, headers: { group } });
      for (const [topic, keys] of [
        [results, ['a', 'b', 'b']],
        [`${results}-wars`, ['c']],
      ]) {
        await createTopic(topic, 1, { 'retention.ms': '-1' });
        await produce(topic, keys.map(json));
      }
      const history = await openHistory(start(['dashboard'], env));
      await history.totals({ Keys: '2', Results: '3' });
      expect(await history.texts('#span-busiest button')).toEqual(['b2', 'a1']);
      expect(await history.accessibilityFaults()).toEqual([]);
      await history.page.getByLabel('Sink').selectOption(`${results}-wars`);
      await history.totals({ Keys: '1', Results: '1' });
    });

    it.skipIf(!existsSync(CAPTURE))('opens the recorded day at its own dates', async () => {
      const { env } = pipeline();
      expect((await run(['replay', CAPTURE], { env })).code).toBe(0);
      expect((await run(['aggregate', '--until-end'], { env })).code).toBe(0);
      const { totals, shows, table, accessibilityFaults } = await openHistory(
        start(['dashboard'], env),
      );
      await totals({ Users: '7,862', Edits: '24,433', 'Net bytes': '+11,495,977' });
      await shows('#span-totals .card-head', '27 Jun 2016');
      const [largest] = await table('#span-largest button', '.name, .bytes, .edits');
      expect(largest).toEqual(['Lsjbot', '+6,009,962', '1,995 edits']);
      expect(await accessibilityFaults()).toEqual([]);
    });
  });
});
