import { execFile } from 'node:child_process';
import { resolve } from 'node:path';
import process from 'node:process';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { beforeAll, expect, it } from 'vitest';
import { generateEvents, generateLabels } from '../../apps/nexmark/src/generator.js';
import { jobFile } from '../support/job-file.js';
import {
  broker,
  consume,
  describeOnKafka,
  pipeline,
  topics,
  unpublishedOffsets,
  windowStart,
} from '../support/kafka.js';
import { start } from '../support/processes.js';
import { comparable, recompute } from './recompute.js';

const INPUT = { events: 30_000, rate: 100, startMs: windowStart(Date.now() - 3_600_000, 60_000) };
const events = [...generateEvents(INPUT)];

const writeEvents = () =>
  promisify(execFile)(process.execPath, [
    ...['dist/nexmark/write-events.js', '--brokers', broker, '--events', `${INPUT.events}`],
    ...['--rate', `${INPUT.rate}`, '--start-ms', `${INPUT.startMs}`],
  ]);

const SLOWED = 'Decoding is slowed';

/**
 * The built query, which takes `pauseMs` to decode each event until its process gets SIGUSR2. At
 * full speed, one member could finish before the other had joined.
 */
const slowed = (query, pauseMs) =>
  jobFile(`
export { default } from '${pathToFileURL(resolve(`dist/nexmark/${query}.js`))}';
const { latin1Slice } = Buffer.prototype;
const cell = new Int32Array(new SharedArrayBuffer(4));
let hasPaused = false;
// json() makes each string with this. An event's padding is its only long one.
Buffer.prototype.latin1Slice = function (start, end) {
  if (end - start >= 60) {
    if (!hasPaused) process.stderr.write('${SLOWED}\\n');
    hasPaused = true;
    Atomics.wait(cell, 0, 0, ${pauseMs});
  }
  return latin1Slice.call(this, start, end);
};
process.on('SIGUSR2', () => (Buffer.prototype.latin1Slice = latin1Slice));`);

describeOnKafka('Nexmark on Kafka', () => {
  beforeAll(async () => {
    await writeEvents();
  });

  it('refuses to write events after others', async () => {
    await expect(writeEvents()).rejects.toMatchObject({
      code: 1,
      stderr: expect.stringContaining('person already has records'),
    });
  });

  it.each([
    { query: 'q3', source: 'auction', pauseMs: 25 },
    { query: 'q5', source: 'bid', pauseMs: 2 },
    { query: 'q7', source: 'bid', pauseMs: 2 },
    { query: 'q11', source: 'bid', pauseMs: 2 },
    { query: 'q13', source: 'bid', pauseMs: 2 },
    { query: 'q20', source: 'bid', pauseMs: 2 },
  ])(
    '$query equals its recomputation, though one of two members is killed',
    async ({ query, source, pauseMs }) => {
      const { env, group, results, dlq } = pipeline({
        WIKI_JOB: slowed(query, pauseMs),
        SESSION_TIMEOUT: '3s',
      });
      const [killed, survivor] = [1, 2].map(() => start(['aggregate', '--until-end'], env));
      const published = (member) => member.metric('wiki_aggregator_results_total');
      for (const member of [killed, survivor]) {
        await expect.poll(() => member.metric('wiki_aggregator_edits_total')).toBeGreaterThan(0);
        await expect.poll(() => member.stderr).toContain(SLOWED);
      }
      await expect
        .poll(async () => (await published(killed)) + (await published(survivor)))
        .toBeGreaterThan(0);

      // The kill comes in mid-run: both have worked, some results are out, and input remains.
      expect(await killed.stop('SIGKILL')).toBe('SIGKILL');
      expect(await unpublishedOffsets({ edits: source, group })).toBeGreaterThan(0);
      survivor.child.kill('SIGUSR2');
      expect(await survivor.closed).toBe(0);

      const rows = (await consume(results).complete()).map(({ value }) => JSON.parse(value));
      expect(comparable(rows)).toEqual(comparable(recompute(query, events, generateLabels())));
      const letters = await topics((all) => all.bounds(dlq));
      expect(letters.filter(({ endOffset }) => endOffset > 0)).toEqual([]);
    },
  );
});
