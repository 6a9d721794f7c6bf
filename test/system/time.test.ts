import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import {
  consume,
  createTopic,
  describeOnKafka,
  edit,
  pipeline,
  produce,
  windowStart,
} from '../support/kafka.js';
import { complaints } from '../support/processes.js';

const HOUR = 3_600_000;
const anHourAgo = () => windowStart(Date.now() - HOUR, 5_000);
const valuesOf = (records) => records.map(({ value }) => value);

describeOnKafka('windows in time', () => {
  it('three edits, then silence on every partition', async () => {
    const { edits, results, group, aggregate } = pipeline({ WINDOW: '500ms' });
    const aggregator = await aggregate();
    const now = Date.now();
    await produce(edits, [edit('a', 1, now), edit('a', 2, now), edit('a', 4, now)]);

    const reader = consume(results);
    await expect.poll(reader.values).toEqual(['(a,7)']);
    const startMs = windowStart(now, 500);
    expect(reader.records()[0]).toEqual({
      ...{ key: 'a', value: '(a,7)', timeMs: startMs + 499, partition: 4, offset: 0 },
      headers: {
        ...{ 'window-start': `${startMs}`, 'window-end': `${startMs + 500}`, group, count: '3' },
        ...{ 'source-partition': '4', 'first-offset': '0', 'last-offset': '2' },
      },
    });

    await sleep(2_000);
    expect(await aggregator.metric('wiki_aggregator_transactions_total')).toBe(1);
    expect(complaints(aggregator)).toEqual([]);
  });

  it("an hour's backlog, in fetches that end inside windows", async () => {
    const { edits, results, aggregate } = pipeline();
    await createTopic(edits, 1);
    const first = anHourAgo() - 5_000;
    const summary = 'x'.repeat(4_000);
    const backlog = Array.from({ length: 3_600 }, (_, s) =>
      edit('a', 100, first + s * 1_000, { summary }),
    );
    const sends = Array.from({ length: 3_600 / 12 }, (_, n) => backlog.slice(n * 12, n * 12 + 12));
    await produce(edits, ...sends);

    const aggregator = await aggregate();
    await expect.poll(() => aggregator.metric('wiki_aggregator_edits_total')).toBe(3_600);
    const published = await consume(results).complete();
    expect(published.map(({ timeMs, value }) => [timeMs, value])).toEqual(
      Array.from({ length: 720 }, (_, n) => [first + n * 5_000 + 4_999, '(a,500)']),
    );
    expect(await aggregator.metric('wiki_aggregator_transactions_total')).toBeLessThan(100);
  });

  it('the process is paused while edits wait', async () => {
    const { edits, results, aggregate } = pipeline();
    const aggregator = await aggregate();
    await expect
      .poll(() => aggregator.metric('wiki_aggregator_lag_records{partition="4"}'))
      .toBe(0);
    const startMs = windowStart(Date.now(), 5_000);
    await produce(edits, [edit('a', 1, startMs)]);
    await sleep(500);

    // Its fetch is answered "nothing more" during the pause, and only then does the edit come.
    aggregator.child.kill('SIGSTOP');
    await sleep(1_500);
    await produce(edits, [edit('a', 2, startMs + 1)]);
    await sleep(4_000);
    aggregator.child.kill('SIGCONT');

    await expect.poll(() => aggregator.metric('wiki_aggregator_edits_total')).toBe(2);
    expect(valuesOf(await consume(results).complete())).toEqual(['(a,3)']);
  });

  it('the edits topic that we create rejects a future timestamp', async () => {
    const { edits, aggregate } = pipeline();
    await aggregate();
    await expect(produce(edits, [edit('a', 1, Date.now() + HOUR / 2)])).rejects.toThrow(
      /timestamp/,
    );
  });

  it('on any other topic it is dead-lettered, and the next ten keep their windows', async () => {
    const { edits, results, dlq, group, aggregate } = pipeline({ WINDOW: '1s' });
    await createTopic(edits, 1, { 'message.timestamp.after.max.ms': `${48 * HOUR}` });
    const ahead = edit('a', 999, Date.now() + 24 * HOUR);
    const first = anHourAgo();
    const good = Array.from({ length: 10 }, (_, n) => edit('a', n, first + n * 1_000));
    await produce(edits, [ahead, ...good]);

    const aggregator = await aggregate();
    await expect.poll(() => aggregator.metric('wiki_aggregator_edits_total')).toBe(10);
    expect(await consume(results).complete()).toMatchObject(
      good.map((_, n) => ({ value: `(a,${n})`, timeMs: first + n * 1_000 + 999 })),
    );
    const letters = await consume(dlq).complete();
    expect(letters).toMatchObject([{ key: 'a', value: ahead.value }]);
    expect(letters[0].timeMs).toBeLessThanOrEqual(Date.now());
    expect(letters[0].headers).toEqual({
      ...{ reason: 'the record is stamped over an hour ahead', group, 'source-topic': edits },
      ...{ 'source-partition': '0', 'source-offset': '0', 'source-timestamp': ahead.timestamp },
      step: '0 source',
    });
    expect(await aggregator.metric('wiki_aggregator_dead_letters_total')).toBe(1);
  });

  it('a record stamped several windows ahead moves no time, and is logged, as are late ones', async () => {
    const { edits, results, aggregate } = pipeline({ WINDOW: '500ms', PARTITIONS: '1' });
    const aggregator = await aggregate();
    const nowMs = Date.now();
    const late = Array(1_000).fill(edit('late', 1, nowMs - HOUR));
    await produce(edits, [edit('a', 1, nowMs), edit('a', 2, nowMs + 59_000), ...late]);
    await expect.poll(() => aggregator.metric('wiki_aggregator_edits_total')).toBe(1_002);
    expect(await consume(results).complete()).toContainEqual(
      expect.objectContaining({ value: '(a,3)', timeMs: windowStart(nowMs, 500) + 499 }),
    );
    expect(complaints(aggregator)).toEqual([
      expect.stringContaining('over one window ahead'),
      expect.stringContaining('Many records are late'),
    ]);
  });

  it('a record for a published window, before and after a restart', async () => {
    const { edits, results, aggregate } = pipeline({ WINDOW: '500ms' });
    const now = Date.now();
    const publish = async (aggregator, bytes, total) => {
      await produce(edits, [edit('a', bytes, now)]);
      await expect.poll(() => aggregator.metric('wiki_aggregator_results_total')).toBe(total);
      return aggregator.metric('wiki_aggregator_late_records_total');
    };

    const before = await aggregate();
    expect(await publish(before, 1, 1)).toBe(0);
    expect(await publish(before, 2, 2)).toBe(1);
    await before.stop();
    expect(await publish(await aggregate(), 4, 1)).toBe(1);

    const lastMs = windowStart(now, 500) + 499;
    expect(await consume(results).complete()).toMatchObject([
      { value: '(a,1)', timeMs: lastMs },
      { value: '(a,2)', timeMs: lastMs + 500 },
      { value: '(a,4)', timeMs: lastMs + 1_000 },
    ]);
  });

  it.each([
    ['is 30 s ahead', [30_000, 30_000, 30_000]],
    ['is 30 s behind', [-30_000, -30_000, -30_000]],
    ['steps back an hour', [0, -HOUR, -HOUR]],
  ])("the bridge's clock %s", async (_, skews) => {
    const { edits, results, aggregate } = pipeline({ WINDOW: '500ms' });
    const aggregator = await aggregate();
    await expect
      .poll(() => aggregator.metric('wiki_aggregator_lag_records{partition="4"}'))
      .toBe(0);
    for (const [n, skewMs] of skews.entries()) {
      await produce(edits, [edit('a', n, Date.now() + skewMs)]);
      await expect.poll(() => aggregator.metric('wiki_aggregator_results_total')).toBe(n + 1);
    }
    const published = await consume(results).complete();
    expect(valuesOf(published)).toEqual(['(a,0)', '(a,1)', '(a,2)']);
    expect(new Set(published.map(({ timeMs }) => timeMs)).size).toBe(3);
  });

  it('the edge of a window, and sums of zero or less', async () => {
    const { edits, results, aggregate } = pipeline({ PARTITIONS: '1' });
    const aggregator = await aggregate();
    const t = anHourAgo();
    await produce(edits, [
      ...[edit('zero', 70, t + 1), edit('zero', -70, t + 2)],
      ...[edit('less', -200, t + 3), edit('less', -45, t + 4)],
      ...[edit('edge', 1, t + 4_999), edit('edge', 2, t + 5_000)],
    ]);
    await expect.poll(() => aggregator.metric('wiki_aggregator_edits_total')).toBe(6);
    expect(await consume(results).complete()).toMatchObject([
      { value: '(zero,0)', timeMs: t + 4_999 },
      { value: '(less,-245)', timeMs: t + 4_999 },
      { value: '(edge,1)', timeMs: t + 4_999 },
      { value: '(edge,2)', timeMs: t + 9_999 },
    ]);
  });
});
