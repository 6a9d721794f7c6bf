import { describe, expect, it } from 'vitest';
import { executablePath, openDashboard } from '../support/browser.js';
import { jobFile } from '../support/job-file.js';
import { describeOnKafka, pipeline, produce } from '../support/kafka.js';
import { start } from '../support/processes.js';

describe.skipIf(!executablePath)('the dashboard of another job, in Chromium', () => {
  describeOnKafka('on Kafka', () => {
    it('lists its results as text', async () => {
      const { env, edits, aggregate } = pipeline({ WIKI_JOB: 'word-count' });
      env.LINES_TOPIC = `${edits}-lines`;
      const service = start(['dashboard'], env);
      const dashboard = await openDashboard(service);
      const { page, shows, texts, press } = dashboard;
      await shows('.notice', /Waiting for the first result/);
      await aggregate();
      await produce(env.LINES_TOPIC, [{ value: 'a java <img/src=x> a' }, { value: null }]);

      const results = async () => (await texts('#recent td:last-child')).sort();
      await expect.poll(results).toEqual(['(<img/src=x>,1)', '(a,1)', '(a,2)']);
      // The page learns of the group once a second, so a result can be there before the notices go.
      await expect.poll(() => texts('.notice')).toEqual([]);
      expect(await dashboard.accessibilityFaults()).toEqual([]);

      await page.getByLabel('Search the results').fill('(A');
      await expect.poll(results).toEqual(['(a,1)', '(a,2)']);

      // What arrives after a pause stays out of it, though it is stamped before.
      await press('Pause');
      await produce(env.LINES_TOPIC, [{ value: 'a', timestamp: `${Date.now() - 60_000}` }]);
      await expect.poll(async () => (await service.get('/api/results')).text).toContain('(a,3)');
      await page.getByLabel('Search the results').fill('');
      await expect.poll(results).toEqual(['(<img/src=x>,1)', '(a,1)', '(a,2)']);
      await page.getByLabel('Search the results').fill('(A');
      await press('Resume');
      await expect.poll(results).toEqual(['(a,1)', '(a,2)', '(a,3)']);
      expect(dashboard.incidents).toEqual([]);
    });
  });

  it("shows JSON results as a table with a chart of a chosen number, for each of a job's sinks", async () => {
    const file = jobFile(`const lines = source('lines', decodeText);
      export default job('shops',
        lines.map((line) => (line.startsWith('{') ? JSON.parse(line) : line)).sink('orders'),
        lines.map((line) => line.length).sink('lengths'));`);
    const service = start(['up', '--no-kafka', '--job', file, '--input', '-', '--keep-running']);
    const orders = [
      { shop: '<b>A</b>', price: 0.12345, stock: { left: -10 } },
      { shop: 'B', price: 2, stock: { left: 30 }, tags: ['x'] },
    ];
    const lines = [...orders.map((order) => JSON.stringify(order)), 'no JSON'];
    service.child.stdin.end(`${lines.join('\n')}\n`);
    const view = await openDashboard(service, { colorScheme: 'dark' });
    const { page, shows, table, texts, parameters } = view;
    const cells = () => table('#recent tr', ':is(th, td):nth-child(n + 3)');
    await expect
      .poll(cells)
      .toEqual([
        ['shop', 'price', 'stock.left', 'tags'],
        ['no JSON'],
        ['B', '2', '30', '["x"]'],
        ['<b>A</b>', '0.12345', '-10', ''],
      ]);
    expect(await texts('.number-chart option')).toEqual(['price', 'stock.left']);

    await page.getByLabel('Chart of').selectOption('stock.left');
    await page.reload();
    await shows('.number-chart', '2 results, oldest first, from -10 to 30');
    const [down, up] = await Promise.all(
      (await page.locator('.columns div span').all()).map((bar) => bar.boundingBox()),
    );
    expect(up.y + up.height).toBeCloseTo(down.y, 0);
    expect(up.height / down.height).toBeCloseTo(3, 1);
    expect(await view.accessibilityFaults()).toEqual([]);

    await page.getByLabel('Sink').selectOption('lengths');
    await expect
      .poll(cells)
      .toEqual([['value'], ...lines.map(({ length }) => [`${length}`]).reverse()]);
    expect(parameters()).toEqual({ sink: 'lengths' });
    expect(view.incidents).toEqual([]);
  });
});
