import { expect, it } from 'vitest';
import { jobFile } from '../support/job-file.js';
import { consume, createTopic, describeOnKafka, pipeline, produce } from '../support/kafka.js';
import { start } from '../support/processes.js';

/** Each record is two numbers, and stands for that many keys from the first. */
const KEYS = `
const keys = (topic, options) =>
  source(topic, json(), options).flatMap(([first, length]) => Array.from({ length }, (_, n) => 'k' + (first + n)));`;

async function startJob(chain, records, { flags = [], heapMegabytes = 1_024 } = {}) {
  const code = `${KEYS}\nexport default ({ editsTopic: topic, resultTopic }) => ${chain}.sink(resultTopic);`;
  const { edits, results, env } = pipeline({ WIKI_JOB: jobFile(code), PARTITIONS: '1' });
  await createTopic(edits, 1);
  await produce(
    edits,
    records.map(([timeMs, ...range]) => ({ value: JSON.stringify(range), timestamp: `${timeMs}` })),
  );
  const member = start(['aggregate', ...flags], {
    ...env,
    NODE_OPTIONS: `--max-old-space-size=${heapMegabytes}`,
  });
  return { member, env, results };
}

describeOnKafka('a job with very many keys', () => {
  it.each([
    ['without a grace', ''],
    ['on event time', ', { grace: 0 }'],
  ])(
    'works through records that each give 2,000 of them in a small heap, %s',
    async (_, options) => {
      const chain = `keys(topic${options}).keyBy(String).window('1s').count().filter((key) => key === 'k7').map(String)`;
      const records = Array.from({ length: 300 }, (_, n) => [
        Date.now() - 3_600_000 + 1_000 * n,
        0,
        2_000,
      ]);
      const { member } = await startJob(chain, records, {
        flags: ['--until-end'],
        heapMegabytes: 160,
      });
      expect(await member.closed).toBe(0);
    },
  );

  it('warns, then stops near the end of its heap without a crash, and resumes exactly with more', async () => {
    const chain =
      "keys(topic).keyBy(String).count().filter((key) => key.endsWith('0000')).map((...pair) => pair.slice(0, 2).join())";
    const records = Array.from({ length: 60 }, (_, n) => [Date.now(), 10_000 * n + 1, 10_000]);
    const { member, env, results } = await startJob(chain, records, { heapMegabytes: 96 });
    await member.says("The job's state is filling this member's heap");
    await expect
      .poll(() => member.get('/readyz'))
      .toMatchObject({
        status: 503,
        text: expect.stringMatching(/the heap is nearly full: \d+ of 96 MiB/),
      });
    expect(await member.stop()).toBe(0);

    const larger = start(['aggregate'], env);
    const output = consume(results);
    await expect.poll(output.values).toHaveLength(60);
    expect(output.values()).toEqual(records.map((_, n) => `k${n + 1}0000,1`));
    expect(await larger.metric('wiki_aggregator_dead_letters_total')).toBe(0);
  });
});
