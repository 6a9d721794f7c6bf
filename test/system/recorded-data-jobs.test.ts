import { describe, expect, it } from 'vitest';
import { consume, describeOnKafka, pipeline } from '../support/kafka.js';
import { run, start } from '../support/processes.js';
import { CAPTURE, HAS_RECORDED_DATA, readLines } from '../support/recorded-data.js';

const JOBS_OF_2016 = [
  ['trending-pages', { 'wiki-trending': 1_301 }],
  ['edit-sessions', { 'wiki-sessions': 11_134 }],
  ['edit-wars', { 'wiki-reverts': 23, 'wiki-edit-wars': 1 }],
];

/** `counts` has the number of rows of each topic. */
function expectTheRowsOf2016(counts, texts) {
  const sorted = (all) =>
    all.map((text) => JSON.stringify(Object.entries(JSON.parse(text)).sort())).sort();
  const rows = Object.entries(counts).flatMap(([topic, count]) => {
    const lines = readLines('edits-2016.jobs.gz').filter((line) => line.startsWith(`${topic}\t`));
    expect(lines).toHaveLength(count);
    return lines.map((line) => line.slice(topic.length));
  });
  expect(sorted(texts)).toEqual(sorted(rows));
}

describe.skipIf(!HAS_RECORDED_DATA)('recorded data', () => {
  it.each(JOBS_OF_2016)('gives the rows of %s for 2016 with --no-kafka', async (job, counts) => {
    expectTheRowsOf2016(counts, (await run(['replay', CAPTURE, '--no-kafka', '--job', job])).lines);
  });

  describeOnKafka('through Kafka', () => {
    it.each(JOBS_OF_2016)(
      'gives the rows of %s for 2016 from two members, one of which is killed',
      async (job, counts) => {
        const { results, env } = pipeline({ WIKI_JOB: job, SESSION_TIMEOUT: '3s' });
        expect((await run(['replay', CAPTURE], { env })).code).toBe(0);
        const members = [1, 2].map(() => start(['aggregate', '--until-end'], env));
        const isCommitting = async (member) =>
          /Reading partitions \d, \d, \d of/.test(member.stderr) &&
          (await member.metric('wiki_aggregator_transactions_total')) > 3;
        await expect.poll(() => isCommitting(members[0]), { interval: 10 }).toBe(true);
        expect(await members[0].stop('SIGKILL')).toBe('SIGKILL');
        expect(await members[1].closed).toBe(0);
        expect(members[1].stderr).toMatch(
          /Reading partitions \d, \d, \d of[^]*Reading partitions 0, 1, 2, 3, 4, 5 of/,
        );
        for (const [topic, count] of Object.entries(counts)) {
          const sink = topic === 'wiki-edit-wars' ? `${results}-wars` : results;
          expectTheRowsOf2016(
            { [topic]: count },
            (await consume(sink).complete()).map(({ value }) => value),
          );
        }
      },
    );
  });
});
