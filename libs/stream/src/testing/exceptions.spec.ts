import { describe, expect, it } from 'vitest';
import {
  decodeText,
  InvalidRecordError,
  json,
  runJob,
  runJobAsync,
  source,
  table,
} from 'wiki-edits';

const RECORDS = [
  { timeMs: 1, value: 'good' },
  { timeMs: 2, value: 'bad' },
];
const lines = source('in', decodeText);
const timedLines = source('in', decodeText, { grace: 0 });
const createSchema = (validate) => ({ '~standard': { validate } });

/** Each builds a stream that calls `check` in one function of the operator. `check` returns its argument. */
const SOURCE_SITES = [
  [
    'source',
    'a decoder',
    (check) => source('in', (bytes) => decodeText(check(`${bytes}`) && bytes)),
  ],
  [
    'source',
    'time',
    (check) => source('in', decodeText, { grace: 0, time: (line) => check(line).length }),
  ],
  ['distinct', 'its id', (check) => lines.distinct(check)],
  ['map', 'its function', (check) => lines.map(check)],
  ['filter', 'its function', (check) => timedLines.filter(check)],
  ['flatMap', 'its function', (check) => lines.flatMap((line) => [check(line)])],
  ['lookup', 'its key', (check) => lines.lookup(table('rows', decodeText), check)],
  ['keyBy', 'its key', (check) => lines.keyBy(check).count().map(String)],
  ['map', 'a step after a call', (check) => lines.mapAsync((line) => line).map(check)],
  [
    'fold',
    'a window without a shuffle',
    (check) =>
      lines
        .keyBy(String, { isRecordKey: true })
        .window(10)
        .fold('', (_, line) => check(line))
        .map(String),
  ],
];
const timedByLine = timedLines.keyBy(String);
const SHUFFLE_SITES = [
  [
    'fold',
    'a running one',
    (check) =>
      lines
        .keyBy(String)
        .fold('', (_, line) => check(line))
        .map(String),
  ],
  [
    'fold',
    'ingestion time',
    (check) =>
      lines
        .keyBy(String)
        .window(10)
        .fold('', (_, line) => check(line))
        .map(String),
  ],
  [
    'fold',
    'a session',
    (check) =>
      timedByLine
        .session(10)
        .fold('', (_, line) => check(line))
        .map(String),
  ],
  ['map', 'a step after a window', (check) => timedByLine.window(10).count().map(check)],
  [
    'map',
    'a step after a join',
    (check) => timedByLine.join(timedByLine, { within: 0 }).map(([left]) => check(left)),
  ],
  [
    'process',
    'onItem',
    (check) => timedByLine.process({ onItem: (_, line, { emit }) => emit(check(line)) }),
  ],
  [
    'process',
    'onTimer',
    (check) =>
      timedByLine.process({
        onItem: (_, __, { setTimer }) => setTimer(5),
        onTimer: (_, { key, emit }) => emit(check(key)),
      }),
  ],
];

function runThrowing(build, error, options) {
  const check = (line) => {
    if (line === 'bad') throw error;
    return line;
  };
  return runJobAsync(build(check).sink('out'), RECORDS, options);
}

const ONE_DEAD_LETTER = {
  results: [{ value: expect.stringContaining('good') }],
  deadLetters: [{ reason: expect.stringMatching(/no price$/) }],
};

describe.each([
  ...SOURCE_SITES.map((site) => [...site, { topic: 'in', offset: 1, key: undefined }]),
  ...SHUFFLE_SITES.map((site) => [...site, { topic: 'local-shuffle', key: 'bad' }]),
])('in %s (%s)', (operator, _, build, site) => {
  it('an exception stops the run, and names where', async () => {
    const cause = new TypeError('no price');
    await expect(runThrowing(build, cause)).rejects.toMatchObject({
      cause,
      site: { operator, partition: 0, ...site },
      message: expect.stringMatching(/^step \d \(\w+\) threw TypeError at offset \d.*no price$/),
    });
  });

  it('an InvalidRecordError dead-letters the record', async () => {
    const outcome = await runThrowing(build, new InvalidRecordError('no price'));
    expect(outcome).toMatchObject(ONE_DEAD_LETTER);
  });

  it('an exception does so with onException dead-letter', async () => {
    const outcome = await runThrowing(build, new TypeError('no price'), {
      onException: 'dead-letter',
    });
    expect(outcome).toMatchObject(ONE_DEAD_LETTER);
  });
});

it.each([
  ['mapAsync', (check) => lines.mapAsync(async (line) => check(line))],
  [
    'a decoder that waits',
    (check) => source('in', async (bytes) => decodeText(check(`${bytes}`) && bytes)),
  ],
])('an InvalidRecordError from %s dead-letters the record, with no retry', async (_, build) => {
  expect(await runThrowing(build, new InvalidRecordError('no price'))).toMatchObject(
    ONE_DEAD_LETTER,
  );
});

it("an exception in a schema's function stops the run, unless dead letters are requested", async () => {
  const decode = json(createSchema(() => Promise.reject(new SyntaxError('no BigInt'))));
  const run = (options) =>
    runJobAsync(source('in', decode).sink('out'), [{ timeMs: 0, value: 1 }], options);
  await expect(run()).rejects.toThrow('step 0 (source) threw SyntaxError at offset 0');
  expect((await run({ onException: 'dead-letter' })).deadLetters).toMatchObject([
    { reason: 'no BigInt' },
  ]);
});

it('an invalid item hides no exception on another item of its record', async () => {
  const errors = [new InvalidRecordError('invalid'), new TypeError('a bug')];
  const items = lines
    .flatMap(() => [0, 1])
    .mapAsync((index) => index)
    .map((index) => {
      throw errors[index];
    });
  await expect(runJobAsync(items.sink('out'), RECORDS)).rejects.toThrow('map: a bug');
});

it("an exception in a table's keyOf stops the run", () => {
  const rows = table('rows', decodeText, { keyOf: (key) => key.id.value });
  const run = () =>
    runJob(lines.lookup(rows, String).sink('out'), [
      { topic: 'rows', key: 'k', value: 'v', timeMs: 0 },
    ]);
  expect(run).toThrow('decodeKey or keyOf of the table rows threw at offset 0 of partition 0');
});

it('the summary of an exception has no record data', async () => {
  const [, , build] = SHUFFLE_SITES[0];
  const error = await runThrowing(build, new RangeError('ann@example.org')).catch((error) => error);
  expect(error.summary).toBe(
    'step 2 (fold) threw RangeError at offset 2 of partition 0 of local-shuffle',
  );
  expect(error.message).toBe(`${error.summary}, for the key "bad": fold: ann@example.org`);
});

it('runJob rejects an unknown policy', () => {
  expect(() => runJob(lines.sink('out'), [], { onException: 'skip' })).toThrow(
    'onException expects stop or dead-letter, not "skip"',
  );
});
