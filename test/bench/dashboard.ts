import process from 'node:process';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { executablePath, openDashboard } from '../support/browser.js';
import { broker, pipeline } from '../support/kafka.js';
import { reservePort } from '../support/ports.js';
import { complaints, start } from '../support/processes.js';
import { machine, percentiles } from '../support/report.js';

const RATE = process.env.BENCH_RATE ?? '1000';
const MINUTES = Number(process.env.BENCH_MINUTES ?? 15);

/** From each input to the next paint, as the browser measures it. It reports none under 16 ms. */
const OBSERVE = `
  globalThis.seen = { event: [], longtask: [] };
  for (const type in seen) {
    new PerformanceObserver((list) => seen[type].push(...list.getEntries().map((e) => e.duration)))
      .observe({ type, durationThreshold: 16 });
  }`;

// It fails on a page that stops working only. The figures are for people to judge.
it(
  `measures the dashboard at ${RATE} edits a second`,
  { timeout: (MINUTES + 5) * 60_000 },
  async () => {
    expect(broker && executablePath, 'the benchmark needs Java, Maven and Chromium').toBeTruthy();
    const { env, aggregate } = pipeline({ IRC_PORT: `${await reservePort()}`, DEMO_RATE: RATE });
    const aggregator = await aggregate();
    await start(['demo-feed'], env).ready();
    await start(['ingest'], env).ready();
    const dashboard = await start(['dashboard'], env).ready();
    const { page, shows, press, incidents } = await openDashboard(dashboard);
    await shows('#window', 'largest of');
    await page.evaluate(OBSERVE);
    const tools = await page.context().newCDPSession(page);

    const answersMs = [];
    const timed = async (act, selector) => {
      const startedMs = performance.now();
      await act();
      await page.locator(selector).first().waitFor();
      answersMs.push(Math.round(performance.now() - startedMs));
    };
    async function use() {
      const search = page.getByRole('searchbox');
      await timed(() => search.fill('user 12'), '#history :text("user 12")');
      await timed(() => search.fill(''), '#history :text("Choose a bar")');
      await timed(() => page.locator('#window .bars button').first().click(), '.edit-list li');
      await press('Close');
      await sleep(5_000);
    }

    const cpuSeconds = () => dashboard.metric('wiki_process_cpu_seconds_total');
    const [startedMs, cpuBefore] = [performance.now(), await cpuSeconds()];
    for (let minute = 1; minute <= MINUTES; minute++) {
      const resident = [];
      while (performance.now() - startedMs < minute * 60_000) {
        await use();
        resident.push(await dashboard.metric('wiki_process_resident_memory_bytes'));
      }
      await tools.send('HeapProfiler.collectGarbage');
      const { usedSize: heap } = await tools.send('Runtime.getHeapUsage');
      const [least, most, inPage] = [Math.min(...resident), Math.max(...resident), heap].map(
        (bytes) => Math.round(bytes / 1e6),
      );
      process.stdout.write(
        `minute ${minute}: service ${least} to ${most} MB, page's live heap ${inPage} MB\n`,
      );
    }

    const { event, longtask } = await page.evaluate('seen');
    const cpu = (((await cpuSeconds()) - cpuBefore) / (MINUTES * 60)) * 100;
    process.stdout.write(
      [
        `${await aggregator.metric('wiki_aggregator_edits_total')} edits; ${machine}`,
        `Input to paint, where over 16 ms: ${percentiles(event)}`,
        `Search or result to its answer on the page: ${percentiles(answersMs)}`,
        `Tasks over 50 ms: ${longtask.length}, the longest ${Math.max(0, ...longtask)} ms`,
        `Service's CPU: ${cpu.toFixed(1)}% of a core\n`,
      ].join('\n'),
    );
    expect([...incidents, ...complaints(dashboard)]).toEqual([]);
  },
);
