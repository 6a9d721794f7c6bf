import { describe, expect, it, onTestFinished } from 'vitest';
import { executablePath, openDashboard } from '../support/browser.js';
import { DEMO } from '../support/demo.js';
import { at, hourly } from '../support/hourly.js';
import { scriptedIrc } from '../support/irc.js';
import { ordersJob, refuseAll } from '../support/job-trouble.js';
import { consume, describeOnKafka, edit, pipeline, produce } from '../support/kafka.js';
import { reservePort } from '../support/ports.js';
import { run, start } from '../support/processes.js';
import { whileUncommitted } from '../support/results.js';

const STEPS = '.graph tbody tr';
const JOB = { address: '?view=job' };
const portOf = async (service) => new URL(await service.url()).port;

describe.skipIf(!executablePath)('the job, the group and outages, in Chromium', () => {
  describeOnKafka('on Kafka', () => {
    it('says why it has nothing', async () => {
      const port = await reservePort();
      const { env, edits, aggregate } = pipeline({ IRC_PORT: `${port}`, WINDOW: '500ms' });
      const bridgePort = `${await reservePort()}`;
      const dashboard = start(['dashboard'], {
        ...env,
        DASHBOARD_SERVICES: `localhost:${bridgePort}`,
      });
      const { shows, texts, accessibilityFaults } = await openDashboard(dashboard, JOB);
      await shows('.notice', /Waiting for the first window.*has no member/s);

      await aggregate();
      const bridge = start(['ingest'], { ...env, HTTP_PORT: bridgePort });
      await shows('.notice', /The feed is down Cannot reach the IRC feed .*ECONNREFUSED/);
      const junk = setInterval(() => void produce(edits, [{ value: 'junk' }]), 500);
      onTestFinished(() => clearInterval(junk));
      await shows('.notice', /The feed is down.*\nOnly bad records are arriving/);
      clearInterval(junk);
      await scriptedIrc({ port });
      await bridge.ready();
      // On a slow machine the feed has by now been silent for long enough to say so.
      await shows('.notice', /Waiting for the first window Results appear|the feed is silent/);
      expect(await texts('.badge')).not.toContain('Simulated feed');
      expect(await accessibilityFaults()).toEqual([]);
    });

    it("shows the job's counts", async () => {
      const copies = [at(0, 0, 'u', 1, { id: 'a' }), at(0, 1, 'u', 1, { id: 'b' })];
      const others = ['u', 'u', 'other'].map((user) => at(0, 1, user, 1));
      const junk = { partition: 0, value: 'junk' };
      const { env } = await hourly([...copies, ...copies, junk, ...others, at(0, 2, 'closes', 1)]);
      const { table, page, shows, texts, accessibilityFaults } = await openDashboard(
        start(['dashboard'], env),
        JOB,
      );
      await expect
        .poll(() => table(STEPS, 'code, td'))
        .toEqual([
          ['source', '8', '7'],
          ['distinct', '7', '5'],
          ['keyBy', '5', '5'],
          ['window', '5', '5'],
          ['sum', '5', '3'],
          ['map', '3', '3'],
          ['sink', '3', '3'],
        ]);
      await expect.poll(() => texts('.graph .tag')).toEqual(['1 set aside', '2 repeats']);
      await page.locator('#letters summary').click();
      await shows('#letters', /1 the value is not .*JSON.* at source.*value: junk/);
      await shows(
        '#letters .command',
        `wiki-edits dlq retry --brokers ${env.KAFKA_BROKERS} --group`,
      );
      expect(await accessibilityFaults()).toEqual([]);
    });

    it('follows a rebalance, and keeps the counts of a member that leaves', async () => {
      const { env, edits, aggregator } = await hourly([at(0, 0, 'a', 1), at(1, 0, 'b', 1)]);
      const { table, shows, texts } = await openDashboard(start(['dashboard'], env), JOB);
      const members = () =>
        expect.poll(() => table('#group tbody tr', 'th, li, td:nth-of-type(2)'));
      // A member is named by its address as the broker sees it, which may be a container's gateway.
      const port = await portOf(aggregator);
      await shows('#group tbody th', `:${port}`);
      const [first] = await texts('#group tbody th');
      await members().toEqual([[first, '0', '1', '0']]);

      // On another address, which it can learn from the group alone.
      const joiner = await start(['aggregate'], { ...env, HTTP_HOST: '127.0.0.2' }).ready();
      const second = first.replace(/\d+$/, await portOf(joiner));
      await shows('.events', new RegExp(`${second} joined, and took partition [01]`));
      await produce(edits, [
        at(0, 1, 'a', 1),
        at(0, 1, 'a', 1),
        at(1, 1, 'b', 1),
        at(1, 1, 'b', 1),
      ]);
      await members().toEqual(
        [first, second].sort().map((name) => [name, expect.stringMatching(/^[01]$/), '0']),
      );
      await shows(`${STEPS}:last-child td`, '2\n2');
      await shows('#group td:last-child', /^2\d h\n2\d h$/);

      await joiner.stop();
      await members().toEqual([[first, '0', '1', '0']]);
      await shows('.events', `${second} left`);
      await aggregator.stop();
      await members().toEqual([['No owner', '0', '1', '4']]);
      await shows('.notice', 'No aggregator is running');
      expect(await texts(`${STEPS}:last-child td`)).toEqual(['2', '2']);
      expect(await texts('#group td:last-child')).toEqual(['–']);
    });

    it('has counts that agree with the topics after kills under traffic, and blames no --host', async () => {
      const { env, edits, aggregate } = pipeline({
        WINDOW: '200ms',
        PARTITIONS: '2',
        SESSION_TIMEOUT: '6s',
      });
      const send = () =>
        produce(
          edits,
          Array.from({ length: 50 }, (_, n) => edit(`u${n}`, 1, Date.now())),
        );
      const first = await aggregate();
      await send();
      await first.stop();
      const second = await aggregate();
      const { shows, texts, accessibilityFaults } = await openDashboard(
        start(['dashboard'], env),
        JOB,
      );
      await shows('#group td:last-child', /./);
      await send();
      await shows('#group td:last-child', /\d (ms|s)/);
      await Promise.all([send(), second.stop('SIGKILL')]);
      await shows('.notice', /An aggregator has stopped answering|No aggregator is running/);
      expect((await texts('main')).join()).not.toContain('--host');
      await aggregate();
      await shows(`${STEPS}:first-child td`, '150\n150');
      const results = await consume(env.RESULT_TOPIC).complete();
      expect(await texts(`${STEPS}:last-child td`)).toEqual([
        `${results.length}`,
        `${results.length}`,
      ]);
      // No result has come for a while, so there is no latency to show.
      await shows('#group td:last-child', /^–$/);
      expect(await accessibilityFaults()).toEqual([]);
    });

    it('names every outage at once, and the lag behind a shuffle', async () => {
      const { env, edits, results, aggregate } = pipeline({
        WIKI_JOB: 'total-bytes',
        WINDOW: '200ms',
      });
      await refuseAll(results);
      await aggregate();
      const bridge = start(['ingest'], { ...env, IRC_PORT: `${await reservePort()}` });
      await produce(edits, [edit('a', 1, Date.now())]);
      const more = { DASHBOARD_SERVICES: `127.0.0.1:${await portOf(bridge)}`, STALL_TIMEOUT: '2s' };
      const view = await openDashboard(start(['dashboard'], { ...env, ...more }), JOB);
      await view.shows(
        '.notice',
        /The feed is down.*\n.*failing.*refuses a record.*\nThe job is stalled/,
      );
      await view.shows('.stages > li:last-child', /1 partition stalled.*Lag\d+ for \d/);
      await expect.poll(() => view.texts('.badge.status')).toEqual(['Stalled', 'Failing']);
      expect(await view.accessibilityFaults()).toEqual([]);
    });

    it('draws a join, a branch and shuffles, sets a throw at its fold, and looks a key up', async () => {
      const { env, file, payments, watermarkMs } = await ordersJob();
      await produce(payments, [{ value: '{"id":"4"}', timestamp: `${watermarkMs}` }]);
      await start(['aggregate', '--job', file], { ...env, QUERY_TOKEN: 'open' }).ready();
      const view = await openDashboard(start(['dashboard', '--job', file], env), JOB);
      const { page, shows, table, texts, press } = view;
      await expect
        .poll(async () => (await table(STEPS, 'code, .tag, td')).map((row) => row.join(', ')))
        .toEqual([
          ...['source, stage 1, 4, 3', 'keyBy, 3, 3', 'source, stage 2, 3, 3', 'keyBy, 3, 3'],
          ...[
            'join, stage 3, after keyBy (step 1) and keyBy (step 3), 1 set aside, 6, 2',
            'map, 2, 2',
            'sink, 2, 2',
          ],
          ...['keyBy, after map (step 5), 2, 2', 'fold, stage 4, 1 set aside, 2, 1'],
          ...['store, 1, 1', 'map, 1, 1', 'sink, 1, 1'],
        ]);
      expect(await page.locator('.graph tr:has(path.shuffle)').count()).toBe(6);
      for (const summary of await page.locator('#letters summary').all()) await summary.click();
      await shows('#letters', /<b>cents<\/b> is … at fold.*cannot be retried/);
      await shows('#letters .command', / --late /);

      await page.getByLabel('Key', { exact: true }).fill('a');
      await press('Look up');
      await shows('.found', 'query token');
      await page.getByLabel('Query token').fill('open');
      await press('Look up');
      await expect.poll(() => texts('.found code')).toEqual(['5']);
      expect(page.url()).toMatch(/store=sums&key=a$/);
      expect(await view.accessibilityFaults()).toEqual([]);
      await page.setViewportSize({ width: 320, height: 640 });
      await page.emulateMedia({ colorScheme: 'dark' });
      await expect
        .poll(() => page.locator('html').evaluate((e) => e.scrollWidth - e.clientWidth))
        .toBe(0);
      expect(await view.accessibilityFaults()).toEqual([]);
    });

    it('says which partition holds time back, and how to start a job that has stopped', async () => {
      const { env, edits, aggregate } = pipeline({ WIKI_JOB: 'edit-sessions', PARTITIONS: '2' });
      const aggregator = await aggregate();
      const { shows, accessibilityFaults } = await openDashboard(start(['dashboard'], env), JOB);
      // Partition 0 is never idle, so it does not take the time of the other.
      const both = () => produce(edits, [at(0, 0, 'a', 1), at(1, 5, 'b', 1)]);
      const traffic = setInterval(() => void both(), 300);
      onTestFinished(() => clearInterval(traffic));
      await shows('.stages > li:first-child', /partition 0 holds time back.*Watermark\d/);
      clearInterval(traffic);
      await aggregator.stop();
      await both();
      await shows('.notice', /Start one with: (npx )?wiki-edits aggregate .*--job edit-sessions/);
      expect(await accessibilityFaults()).toEqual([]);
    });

    it('says that its results are not current behind an open transaction', async () => {
      const { env, results } = await hourly([at(0, 0, 'a', 1), at(0, 1, 'a', 1)]);
      const { shows, texts } = await openDashboard(start(['dashboard'], env));
      await shows('#window .name', 'a');
      const isTold = async () =>
        (await texts('.notice')).join().includes('The results are not current');
      expect(await isTold()).toBe(false);
      await whileUncommitted(results, [{ value: 'open' }], () => expect.poll(isTold).toBe(true));
      await expect.poll(isTold).toBe(false);
    });

    it('shows a replay that has ended as finished, at its own date', async () => {
      const { env, aggregate } = pipeline({ WINDOW: '1s' });
      const input = JSON.stringify({
        time: 1_466_985_611_080,
        channel: '#en.wikipedia',
        raw: '[[T]]  https://wiki.example/?diff=2 * U * (+12) s',
      });
      expect(await run(['replay', '-'], { env, input })).toMatchObject({ code: 0 });
      await aggregate();
      const { shows, texts, accessibilityFaults } = await openDashboard(start(['dashboard'], env));
      await shows('.notice', /The replay has finished .*27 Jun 2016/);
      expect(await texts('.badge.status')).toEqual(['Finished']);
      expect(await accessibilityFaults()).toEqual([]);
    });

    it('draws the steps of another job, with the counts of two members', async () => {
      const { env, edits, aggregate } = pipeline({ WIKI_JOB: 'word-count' });
      env.LINES_TOPIC = `${edits}-lines`;
      const dashboard = await openDashboard(start(['dashboard'], env), JOB);
      const { shows, table } = dashboard;
      await shows('.notice', /Waiting for the first result/);
      const members = await Promise.all([aggregate(), aggregate()]);
      await Promise.all(members.map((each) => each.says(/Reading partitions \d, \d, \d of/)));
      await produce(env.LINES_TOPIC, [{ value: 'a java <img/src=x> a' }, { value: null }]);

      const steps = async () => (await table(STEPS, 'code, td')).map((step) => step.join(' '));
      await expect
        .poll(steps)
        .toEqual([
          ...['source 2 1', 'flatMap 1 4', 'filter 4 3', 'keyBy 3 3'],
          ...['sum 3 3', 'map 3 3', 'sink 3 3'],
        ]);
      expect(await dashboard.accessibilityFaults()).toEqual([]);
    });

    it('learns the job from the members, when it is given only their group and topics', async () => {
      const { env, edits } = pipeline();
      const lines = `${edits}-lines`;
      await start(['aggregate', '--job', 'word-count', '--lines-topic', lines], env).ready();
      await produce(lines, [{ value: 'b' }]);
      const { shows, visit } = await openDashboard(
        start(['dashboard', '--edits-topic', lines], env),
        JOB,
      );
      await shows('#job code', /flatMap/);
      await visit('Live');
      await shows('#recent td', /\(b,1\)/);
    });
  });

  it('says that Kafka is unreachable, and connects again when its own service is back', async () => {
    const address = `127.0.0.1:${await reservePort()}`;
    const HTTP_PORT = `${await reservePort()}`;
    const dashboard = start(['dashboard'], { KAFKA_BROKERS: address, HTTP_PORT });
    const { page, shows, texts, visit } = await openDashboard(dashboard);
    await shows('.notice', `Kafka is unreachable Cannot reach Kafka at ${address} (ECONNREFUSED)`);
    expect(await texts('.badge')).toEqual(['Stalled']);
    expect(await dashboard.get('/readyz')).toMatchObject({ status: 503 });
    expect(await dashboard.stop()).toBe(0);
    await shows('.notice', 'The dashboard does not answer');

    start([...DEMO, '--no-kafka'], { HTTP_PORT });
    await shows('#window .bars', 'Demo');
    expect(await texts('.badge')).toEqual(['Live', 'Simulated feed']);
    await visit('Job');
    await shows(`${STEPS}:last-child td`, /^[1-9]/);
    await shows('#group', 'without Kafka');
    await visit('Live');
    await page.locator('#window .bars button').first().click();
    await shows('dialog', 'Without Kafka the edits are not stored');
  });
});
