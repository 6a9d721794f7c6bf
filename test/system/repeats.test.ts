import { expect, it } from 'vitest';
import { consume, describeOnKafka, edit, pipeline, produce } from '../support/kafka.js';
import { complaints } from '../support/processes.js';

const copy = (id, bytes) => edit('a', bytes, Date.now(), { id });
const metric = (aggregator, name) => aggregator.metric(`wiki_aggregator_${name}`);
const valuesOf = async (topic) => (await consume(topic).complete()).map(({ value }) => value);

describeOnKafka('copies of an edit', () => {
  it('count once, though a published window and a takeover lie between them', async () => {
    const { edits, results, aggregate } = pipeline({ WINDOW: '200ms' });
    const first = await aggregate();
    await produce(edits, [copy('one', 1)]);
    await expect.poll(() => metric(first, 'results_total')).toBe(1);
    await first.stop();

    const second = await aggregate();
    await produce(edits, [copy('one', 1), copy('two', 2), copy('two', 2)]);
    await expect.poll(() => metric(second, 'repeats_total')).toBe(2);
    expect(await valuesOf(results)).toEqual(['(a,1)', '(a,2)']);
  });

  it('show how near the limit they are, and both count past it', async () => {
    const { edits, aggregate } = pipeline({ WINDOW: '200ms', ID_MEMORY: '10' });
    const aggregator = await aggregate();
    const apart = (id, distance) => {
      const between = Array(distance - 1).fill(edit('a', 0, Date.now()));
      return [copy(id, 1), ...between, copy(id, 1)];
    };
    await produce(edits, [...apart('near', 8), ...apart('far', 11)]);
    await expect.poll(() => metric(aggregator, 'edits_total')).toBe(20);
    expect(await metric(aggregator, 'repeats_total')).toBe(1);
    expect(await metric(aggregator, 'repeat_distance_ratio_sum')).toBe(0.8);
    expect(complaints(aggregator)).toEqual([expect.stringContaining('--id-memory')]);
  });
});
