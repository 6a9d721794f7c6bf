import { checkedOptions } from '../dsl/arguments.js';
import { isJob, type Job } from '../dsl/graph.js';
import { EXCEPTION_POLICIES, type ExceptionPolicy } from '../exceptions.js';
import { storesOf } from '../plan/stage.js';
import { LocalRun } from './local-run.js';
import { emptyOutcome, keep, lateRecordOf, type DetailedOutcome } from './outcome.js';
import { inBytes, placed, type PlacedRecord, type TimedRecord } from './timed-record.js';

const ID_MEMORY = 10_000;

/** The records are a backlog, so none is ahead of the clock. */
const NOW = { wallMs: Number.MAX_SAFE_INTEGER, monotonicMs: 0 };

export interface RunJobOptions {
  /** By default an exception in one of the job's functions is thrown. */
  readonly onException?: ExceptionPolicy;
}

/**
 * Runs a job on records, for a test. It needs no broker and no clock: the records are read in the
 * order given, and every window closes after the last.
 */
export function runJob(
  job: Job,
  records: Iterable<TimedRecord>,
  options?: RunJobOptions,
): DetailedOutcome {
  const { feeding, outcome } = start(job, records, options, false);
  // A run that cannot wait never pauses, so this feeds it all.
  feeding.next();
  return outcome;
}

/**
 * `runJob` for a job that waits: in a `mapAsync`, a decoder or an encoder. Where the job would wait for
 * ever on Kafka, this rejects with the reason after 20 attempts.
 */
export async function runJobAsync(
  job: Job,
  records: Iterable<TimedRecord>,
  options?: RunJobOptions,
): Promise<DetailedOutcome> {
  const { run, feeding, outcome } = start(job, records, options, true);
  try {
    await run.prepare();
    for (const decoding of feeding) await decoding;
    await run.untilIdle();
  } finally {
    run.abandonCalls();
  }
  return outcome;
}

function start(
  job: Job,
  records: Iterable<TimedRecord>,
  options: RunJobOptions | undefined,
  canWait: boolean,
): { run: LocalRun; feeding: Generator<Promise<void>>; outcome: DetailedOutcome } {
  if (!isJob(job)) {
    throw new TypeError(
      'runJob takes a job: a chain from source(...) to .sink(...), built with this release of wiki-edits',
    );
  }
  const all = Array.from(records, (record) => placed(record, job));
  const run = new LocalRun(job, {
    partitionsOf: (topic) => partitionCountOf(topic, all),
    shuffle: { partitions: 1, partitionOf: () => 0 },
    idMemory: ID_MEMORY,
    canWait,
    onException: parseExceptionPolicy(options),
    publish: (write) => {
      keep(write, outcome);
    },
    onLate: (record, topic, partition) => outcome.late.push(lateRecordOf(record, topic, partition)),
  });
  const outcome: DetailedOutcome = emptyOutcome(run.plan.sinkTopics, (name, key) => {
    if (!storesOf(run.plan).has(name)) throw new RangeError(`the job has no store named ${name}`);
    return run.query(name, key);
  });
  return { run, feeding: feed(run, all), outcome };
}

function parseExceptionPolicy(options: unknown): ExceptionPolicy {
  const { onException = 'stop' } = checkedOptions('runJob', options, ['onException']);
  const policy = EXCEPTION_POLICIES.find((name) => name === onException);
  if (policy) return policy;
  throw new RangeError(
    `onException expects ${EXCEPTION_POLICIES.join(' or ')}, not ${JSON.stringify(onException)}`,
  );
}

/** It yields what has to be awaited before it goes on. */
function* feed(run: LocalRun, all: readonly PlacedRecord[]): Generator<Promise<void>> {
  const sources = run.plan.stages.filter(({ source }) => source).map(({ topic }) => topic);
  const tables = run.plan.tables.map(({ source }) => source.topic);
  // One partition's records say nothing of the time in another.
  const isOnePartition =
    sources.length === 1 && sources.every((topic) => partitionCountOf(topic, all) === 1);

  for (const [offset, given] of all.entries()) {
    const { topic, partition, timeMs, key } = given;
    if (!sources.includes(topic) && !tables.includes(topic)) {
      const known = [...sources, ...tables].join(' or ');
      throw new RangeError(`a record's topic must be ${known}, not ${topic}`);
    }
    const record = inBytes(given);
    if (tables.includes(topic)) {
      if (key === undefined) throw new TypeError(`a record of the table ${topic} needs a key`);
      // The items before this record must not see it, even in a lookup that follows a call.
      if (run.plan.hasCalls) yield run.untilIdle();
      const decoding = run.addToTable(topic, partition, { ...record, offset });
      if (decoding) yield decoding;
    }
    if (!sources.includes(topic)) continue;
    if (isOnePartition) run.closeUntil(timeMs, NOW);
    const decoding = run.add(topic, partition, record, NOW);
    if (decoding) yield decoding;
  }
  run.closeUntil(Infinity, NOW);
}

function partitionCountOf(topic: string, all: readonly PlacedRecord[]): number {
  return all.reduce(
    (most, each) => (each.topic === topic ? Math.max(most, each.partition + 1) : most),
    1,
  );
}
