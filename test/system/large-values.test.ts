import { randomBytes } from 'node:crypto';
import { expect, it } from 'vitest';
import { totalOf } from '../support/counters.js';
import { jobFile } from '../support/job-file.js';
import {
  consume,
  createTopic,
  describeOnKafka,
  pipeline,
  produce,
  windowStart,
} from '../support/kafka.js';

const START_MS = windowStart(Date.now() - 3_600_000, 60_000);

/** A record is a number of visitors, from a first id. Their list is one item of 2 MB. */
const JOB = `
export default ({ editsTopic, resultTopic }) => {
  const records = source(editsTopic, json(), { grace: 0 });
  const lists = records.map(({ first = 0, length = 0 }) =>
    Array.from({ length }, (_, index) => String(first + index).padEnd(36, '-')));
  return job(
    'large',
    lists.flatMap((list) => list).keyBy(() => 'site').window('1m').countDistinct(String)
      .map((_, count) => 'distinct ' + count).sink(resultTopic),
    lists.keyBy(() => 'site').window('1m').reduce((all, list) => all.concat(list))
      .map((_, list) => 'listed ' + new Set(list).size).sink(resultTopic),
    records.filter(({ text }) => text).map(({ text }) => text).sink(resultTopic),
  );
};`;

describeOnKafka('values that exceed a Kafka message', () => {
  it('cross a shuffle and a changelog whole, and a record of the maximum size reaches its sink', async () => {
    const { edits, results, aggregate } = pipeline({ WIKI_JOB: jobFile(JOB), PARTITIONS: '1' });
    await createTopic(edits, 1);
    const sendRecord = (afterMs, value) =>
      produce(edits, [{ value: JSON.stringify(value), timestamp: `${START_MS + afterMs}` }]);
    const text = randomBytes(786_300).toString('base64');
    await sendRecord(0, { first: 0, length: 60_000 });
    await sendRecord(1, { text });

    const first = await aggregate();
    // Each changelog has its task's position, and 2.3 MB in five fragments.
    for (const partition of ['shuffle-0', 'shuffle-2-0']) {
      await expect
        .poll(() => first.metric(`wiki_aggregator_state_keys{partition="${partition}"}`))
        .toBe(6);
    }
    expect(await first.stop()).toBe(0);

    await sendRecord(2, { first: 50_000, length: 50_000 });
    await sendRecord(60_000, {});
    const second = await aggregate();
    const output = consume(results);
    await expect.poll(() => output.values().length).toBe(3);
    expect(
      output
        .values()
        .map((value) => (value === text ? 'text' : value))
        .sort(),
    ).toEqual(['distinct 100000', 'listed 100000', 'text']);
    expect(await totalOf(second, 'dead_letters')).toBe(0);
  });

  it.each([
    ['ingestion time', 'undefined'],
    ['event time', '{ grace: 0 }'],
  ])('are restored and queried under a key of the maximum size, on %s', async (_, options) => {
    const file = jobFile(`export default ({ editsTopic, resultTopic }) =>
      source(editsTopic, decodeText, ${options})
        .map((key) => ({ key, part: key.slice(0, 100_000) })).keyBy(({ key }) => key)
        .fold('', (all, { part }) => all + part).store('parts')
        .map((key, all) => key.length + ' ' + all.length).sink(resultTopic);`);
    const { edits, results, aggregate } = pipeline({ WIKI_JOB: file, PARTITIONS: '1' });
    await createTopic(edits, 1);
    const key = randomBytes(750_000).toString('base64');
    const output = consume(results);
    // On event time, the second record advances the watermark past the first.
    const sendKey = async () => {
      await produce(edits, [{ value: key, timestamp: `${Date.now() - 1}` }]);
      await produce(edits, [{ value: 'short' }]);
    };
    const getLongKeyResults = () => output.values().filter((value) => value.startsWith('1000000 '));

    await sendKey();
    const first = await aggregate();
    await expect.poll(getLongKeyResults).toEqual(['1000000 100000']);
    expect(await first.stop()).toBe(0);
    await sendKey();
    const second = await aggregate();
    await expect.poll(getLongKeyResults).toEqual(['1000000 100000', '1000000 200000']);
    const queryLength = async () => {
      const response = await fetch(`${await second.url()}/state/parts`, {
        method: 'POST',
        body: key,
      });
      return (await response.json()).results?.[0]?.value.length;
    };
    await expect.poll(queryLength).toBe(200_000);
  });
});
