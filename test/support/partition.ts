import { planOf, RestoredStates, source, Tally, Task } from '@wiki-edits/stream';

/** The shape of the Wikipedia job, on records such as `alice -3 id7`. The id is optional. */
export const jobWith = (windowMs) =>
  source('in', (bytes) => {
    const [user, amount, id] = String(bytes).split(' ');
    const value = { user, amount: +amount, id };
    return amount ? { ok: true, value } : { ok: false, reason: 'bad' };
  })
    .distinct((item) => item.id)
    .keyBy((item) => item.user, { isRecordKey: true })
    .window(windowMs)
    .sum((item) => item.amount)
    .map((user, sum) => `(${user},${sum})`)
    .sink('results');

export const planFor = (job) => planOf(job, { group: 'g', dlqTopic: 'letters' });
export const START = { offset: 0, closedUntilMs: 0, refused: [] };

/** The task of a job's stage, on the first of its partitions. `options.states` is its changelog, as a Map. */
export function taskOf(job, stage, options) {
  const plan = planFor(job);
  const defaults = {
    partition: 0,
    partitionCount: 1,
    checkpoint: START,
    idMemory: 100,
    idleDelayMs: 50,
    holdUntilMs: 0,
  };
  const states = options?.states && new RestoredStates(plan, plan.stages[stage]);
  for (const [key, text] of options?.states ?? [])
    states.applyRecord(Buffer.from(key, 'latin1'), Buffer.from(text));
  return new Task(plan, plan.stages[stage], { ...defaults, ...options, states });
}

/** Gives a task a whole batch, and returns all that it then commits as one, if anything. */
export function readAll(task, batch, now, isTimeUp = () => false) {
  const commits = [];
  for (let isDone = false; !isDone;) {
    isDone = task.read(batch, now, isTimeUp);
    if (task.commitWithinMs < Infinity) commits.push(task.takeCommit());
  }
  if (commits.length === 0) return undefined;
  const tally = new Tally();
  for (const commit of commits) tally.addAll(commit.tally);
  const writes = commits.flatMap((commit) => commit.writes);
  const of = (kind) => writes.filter((write) => write.kind === kind);
  return {
    ...{ writes, tally, checkpoint: commits.at(-1).checkpoint, commits: commits.length },
    ...{ results: of('result'), deadLetters: of('letter'), changes: of('change') },
    windows: [...new Set(of('result').map(({ window }) => window))],
  };
}

/** A task with a log and a clock. Its monotonic clock reads `at`, its wall clock `at + skewMs`. */
export function partition({ windowMs = 5_000, skewMs = 0, caughtUp = true, ...more } = {}) {
  const {
    offset: first = 0,
    closedUntilMs = 0,
    refused = [],
    closedAtOffset,
    readFrom = first,
    ...options
  } = more;
  const checkpoint = { offset: first, closedUntilMs, refused, closedAtOffset };
  const task = taskOf(jobWith(windowMs), 0, { checkpoint, ...options });
  let offset = readFrom;
  const fetch = (at, entries = [], { behind = 0, askedAtMs = at } = {}) => {
    const records = entries.map(([text, timeMs]) => {
      return { offset: offset++, timeMs, key: null, value: Buffer.from(text) };
    });
    const batch = { records, nextOffset: offset, endOffset: offset + behind, askedAtMs };
    return readAll(task, batch, { wallMs: at + skewMs, monotonicMs: at });
  };
  if (caughtUp) fetch(0);
  return fetch;
}

export const texts = (commit) => commit?.results.map(({ value }) => value) ?? [];
