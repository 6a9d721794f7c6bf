import { Tally } from '@wiki-edits/stream';
import { expect, it } from 'vitest';
import { decodeText, source } from 'wiki-edits';
import { getPositionKey } from '../../../stream/src/task/inputs/position.js';
import { MemoryLog } from '../../../../test/simulator/memory-log.js';
import { jobWith, planFor, START } from '../../../../test/support/partition.js';
import { takeOver } from '../ownership/takeover.js';

const words = (options) => source('in', decodeText, options).keyBy(String);
const finish = (groups) => groups.count().map(String).sink('results');

/** The last stage of a job, on a log in memory. */
function lastStageOf(job) {
  const [log, plan] = [new MemoryLog(), planFor(job)];
  const stage = plan.stages.at(-1);
  for (const topic of [stage.topic, 'results', 'letters', 'g-changelog', 'g-checkpoints'])
    log.createTopic(topic, 1);
  for (let n = 0; n < 6; n++) log.append(stage.topic, { value: 'x' });
  return { log, stage, take: async () => (await takeOver(log, { plan }, stage, [0]))[0] };
}

const write = (kind, topic, more) => ({
  kind,
  topic,
  key: 'a',
  value: '',
  timeMs: 1,
  offset: 0,
  ...more,
});

/** Offset 2n has an edit, and the next is junk. */
const commitOf = (n) => ({
  tally: new Tally(),
  checkpoint: { ...START, offset: 2 * n + 2 },
  writes: [
    write('result', 'results', {
      value: `${n}`,
      window: { firstOffset: 2 * n, lastOffset: 2 * n },
    }),
    write('letter', 'letters', { value: `${n}`, offset: 2 * n + 1, reason: 'junk' }),
  ],
});

it.each([
  { landed: [] },
  { landed: ['results'] },
  { landed: ['letters'] },
  { landed: ['results', 'letters'] },
  { landed: ['offsets'] },
])('publishes once after a commit whose markers reached only $landed', async ({ landed }) => {
  const { log, take } = lastStageOf(jobWith(10));
  const { writer: first } = await take();
  await first.commit(commitOf(0));
  log.loseNextMarkers(landed);
  await first.commit(commitOf(1));

  const { writer, checkpoint } = await take();
  for (let n = checkpoint.offset / 2; n < 3; n++) await writer.commit(commitOf(n));
  for (const topic of ['results', 'letters']) {
    expect(log.contents(topic)[0].map(({ value }) => String(value))).toEqual(['0', '1', '2']);
  }
});

it('takes a dead letter that was published before its window for no proof of a later commit', async () => {
  const { log, take } = lastStageOf(jobWith(10));
  const { writer } = await take();
  const [result, letter] = commitOf(0).writes;
  const checkpoint = { ...START, closedAtOffset: 2 };
  await writer.commit({ tally: new Tally(), checkpoint, writes: [{ ...letter, resumeOffset: 0 }] });
  log.loseNextMarkers([]);
  await writer.commit({ ...commitOf(0), writes: [result] });

  expect((await take()).checkpoint).toMatchObject(checkpoint);
  expect(log.contents('results')[0]).toEqual([]);
});

it.each([
  { landed: [], offset: 0, states: [] },
  { landed: ['g-changelog'], offset: 1, states: [['a', '1']] },
  { landed: ['g-checkpoints'], offset: 1, states: [['a', '1']] },
  { landed: ['results'], offset: 1, states: [['a', '1']] },
])('keeps state and offset together when the markers reached only $landed', async (row) => {
  const { log, stage, take } = lastStageOf(
    words().count().store('counts').map(String).sink('results'),
  );
  const { writer } = await take();
  log.loseNextMarkers(row.landed);
  const writes = [
    write('result', 'results'),
    write('change', 'g-changelog', { value: '1' }),
    write('change', 'g-changelog', { key: getPositionKey(stage), value: '{}' }),
  ];
  const committed = { ...START, offset: 1, commits: 1 };
  await writer.commit({ tally: new Tally(), checkpoint: committed, writes });

  const { checkpoint, states } = await take();
  const found = states.runner.query('counts', 'a').map(({ value }) => ['a', String(value)]);
  expect([checkpoint.offset, found]).toEqual([row.offset, row.states]);
});

it.each([
  { landed: [], closedUntilMs: 10 },
  { landed: ['results'], closedUntilMs: 20 },
])(
  'tells a new window on a shuffle from an old one in unnumbered commits, with markers in $landed',
  async (row) => {
    const { log, take } = lastStageOf(finish(words().window(10)));
    const { writer } = await take();
    const close = (endMs, firstOffset) => {
      const checkpoint = { ...START, closedUntilMs: endMs, closedAtOffset: 6 };
      return writer.commit({
        tally: new Tally(),
        checkpoint,
        writes: [write('result', 'results', { window: { endMs, firstOffset } })],
      });
    };
    await close(10, 3);
    log.loseNextMarkers(row.landed);
    await close(20, 1);

    expect((await take()).checkpoint.closedUntilMs).toBe(row.closedUntilMs);
  },
);

it.each([
  { landed: [], commits: 1 },
  { landed: ['results'], commits: 2 },
  { landed: ['g-changelog'], commits: 2 },
  { landed: ['g-checkpoints'], commits: 1 },
])('on event time tells a commit by its number, with markers in $landed', async (row) => {
  const { log, take } = lastStageOf(finish(words({ grace: 0 }).session(10)));
  const { writer } = await take();
  const commit = (commits) => {
    const position = write('change', 'g-changelog', {
      key: Buffer.from('position'),
      value: `${commits}`,
    });
    return writer.commit({
      tally: new Tally(),
      checkpoint: { ...START, commits },
      writes: [write('result', 'results'), position],
    });
  };
  await commit(1);
  log.loseNextMarkers(row.landed);
  await commit(2);

  const { checkpoint, states } = await take();
  const counts = [checkpoint.commits, states.position, log.contents('results')[0].length];
  expect(counts).toEqual(Array(3).fill(row.commits));
});
