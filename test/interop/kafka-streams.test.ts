import { beforeAll, describe, expect, inject, it } from 'vitest';
import { json, runJob, source } from 'wiki-edits';
import { seeded } from '../support/random.js';
import { runKafkaStreams } from './support/kafka-streams.js';

// A case has a `kind`, a `lengthMs` (for a session, the gap), a `graceMs`, and `records` as
// [key, timestampMs]. A result row is [key, startMs, endMs, offsets of its records].

const LENGTHS_MS = [10, 11, 25, 1_000, 60_000];
const SEEDS_PER_COMBINATION = 4;
const RECORD_COUNT = 40;
const BASE_TIMESTAMP_MS = Date.parse('2024-01-01T00:00:00Z');

function runWikiEdits({ kind, lengthMs, graceMs, records }) {
  const keyed = source('input', json(), { grace: graceMs }).keyBy(({ key }) => key);
  const job = keyed[kind](lengthMs)
    .fold([], (offsets, { offset }) => [...offsets, offset])
    .map((key, offsets, { startMs, endMs }) => [key, startMs, endMs, offsets])
    .sink('output');
  const input = records.map(([key, timeMs], offset) => ({ timeMs, value: { key, offset } }));
  const { results, late } = runJob(job, input);
  return {
    rows: results.map(({ value }) => JSON.parse(value)),
    lateOffsets: late.map(({ offset }) => offset),
  };
}

/** Timestamps are biased towards the boundaries of windows, gaps and the grace, and 1 ms either side. */
function generateRecords(seed, { lengthMs, graceMs }, maxDisorderMs) {
  const random = seeded(seed);
  const records = [];
  let maxTimestampMs = BASE_TIMESTAMP_MS;
  while (records.length < RECORD_COUNT) {
    const windowStartMs = maxTimestampMs - (maxTimestampMs % lengthMs);
    const watermarkMs = maxTimestampMs - graceMs;
    const previousMs = records.at(-1 - random.below(4))?.[1] ?? maxTimestampMs;
    const boundaryMs = random.pick([
      ...[windowStartMs, windowStartMs + lengthMs, windowStartMs + lengthMs + graceMs],
      ...[previousMs - lengthMs, previousMs + lengthMs, previousMs + lengthMs + graceMs],
      ...[watermarkMs, watermarkMs - lengthMs],
    ]);
    const timestampMs = random.pick([
      boundaryMs + random.pick([-1, 0, 1]),
      maxTimestampMs + random.below(lengthMs + 1),
      maxTimestampMs - random.below(maxDisorderMs + 1),
    ]);
    if (timestampMs < maxTimestampMs - maxDisorderMs) continue;
    records.push([random.pick(['a', 'a', 'b', 'c']), timestampMs]);
    maxTimestampMs = Math.max(maxTimestampMs, timestampMs);
  }
  return records;
}

/**
 * Removes the two kinds of record that the engines assign to different sessions, which DIFFERENCES
 * covers. Both are behind the watermark, so their removal does not change it.
 */
function removeDivergentRecords(records, { lengthMs: gapMs, graceMs }) {
  const acceptedByKey = { a: [], b: [], c: [] };
  let watermarkMs = -Infinity;
  return records.filter(([key, timestampMs]) => {
    watermarkMs = Math.max(watermarkMs, timestampMs - graceMs);
    const accepted = acceptedByKey[key].sort((left, right) => left - right);
    const getSessionEndMs = (memberMs) =>
      accepted.reduce(
        (endMs, otherMs) => (otherMs < endMs ? Math.max(endMs, otherMs + gapMs) : endMs),
        memberMs + gapMs,
      );
    const adjacentEndsMs = accepted
      .filter((otherMs) => Math.abs(otherMs - timestampMs) < gapMs)
      .map(getSessionEndMs);
    const isLate = timestampMs + gapMs <= watermarkMs;
    if (isLate) return !adjacentEndsMs.some((endMs) => endMs > watermarkMs);
    if (adjacentEndsMs.some((endMs) => endMs <= watermarkMs)) return false;
    accepted.push(timestampMs);
    return true;
  });
}

function generateCases(kind, isBeyondGrace, firstSeed) {
  const combinations = LENGTHS_MS.flatMap((lengthMs) =>
    [0, 1, lengthMs, 2 * lengthMs + 3].map((graceMs) => ({ kind, lengthMs, graceMs })),
  );
  return Array.from({ length: combinations.length * SEEDS_PER_COMBINATION }, (_, index) => {
    const seed = firstSeed + index;
    const options = combinations[index % combinations.length];
    const maxDisorderMs = options.graceMs + (isBeyondGrace ? 3 * options.lengthMs : 0);
    const records = generateRecords(seed, options, maxDisorderMs);
    const canDiverge = kind === 'session' && isBeyondGrace;
    return {
      ...options,
      seed,
      records: canDiverge ? removeDivergentRecords(records, options) : records,
    };
  });
}

/** Kafka Streams' session gap is inclusive, and ours is exclusive. */
const convertToStreamsCase = (testCase) =>
  testCase.kind === 'session' ? { ...testCase, lengthMs: testCase.lengthMs - 1 } : testCase;

/** Maps Kafka Streams' rows to our session bounds, and removes sessions that `suppress` emitted 1 ms early. */
function convertStreamsRows(rows, { kind, lengthMs: gapMs, graceMs, records }) {
  if (kind !== 'session') return rows;
  const isSuperseded = ([, , lastMs, [offset]], index) =>
    records.some(([, timestampMs]) => timestampMs === lastMs + gapMs + graceMs - 1) &&
    rows.slice(index + 1).some(([, , , offsets]) => offsets.includes(offset));
  return rows
    .filter((row, index) => !isSuperseded(row, index))
    .map(([key, startMs, lastMs, offsets]) => [key, startMs, lastMs + gapMs, offsets]);
}

const sortRows = (rows) =>
  rows
    .map(([key, startMs, endMs, offsets]) => [
      key,
      startMs,
      endMs,
      offsets.toSorted((a, b) => a - b),
    ])
    .sort(([keyA, startA], [keyB, startB]) => keyA.localeCompare(keyB) || startA - startB);

/** Counts records by disorder: how far each is behind the greatest timestamp before it. */
function countRecords(cases) {
  const counts = { late: 0, acceptedWithinGrace: 0, acceptedAtGrace: 0, acceptedBeyondGrace: 0 };
  for (const testCase of cases) {
    const { lateOffsets } = runWikiEdits(testCase);
    let maxTimestampMs = -Infinity;
    for (const [offset, [, timestampMs]] of testCase.records.entries()) {
      maxTimestampMs = Math.max(maxTimestampMs, timestampMs);
      const disorderMs = maxTimestampMs - timestampMs;
      if (lateOffsets.includes(offset)) counts.late += 1;
      else if (disorderMs > testCase.graceMs) counts.acceptedBeyondGrace += 1;
      else if (disorderMs > 0 && disorderMs === testCase.graceMs) counts.acceptedAtGrace += 1;
      else if (disorderMs > 0) counts.acceptedWithinGrace += 1;
    }
  }
  return counts;
}

const GROUPS = [
  { name: 'tumbling windows, disorder within the grace', kind: 'window', isBeyondGrace: false },
  { name: 'tumbling windows, disorder beyond the grace', kind: 'window', isBeyondGrace: true },
  { name: 'sessions, disorder within the grace', kind: 'session', isBeyondGrace: false },
  { name: 'sessions, disorder beyond the grace', kind: 'session', isBeyondGrace: true },
].map((group, index) => ({
  ...group,
  cases: generateCases(group.kind, group.isBeyondGrace, 1_000 * (index + 1)),
}));

/** Both engines get the same `lengthMs`, and the rows are not converted. */
// prettier-ignore
const DIFFERENCES = [
  {
    name: 'a session ends one gap after its last record, and in Kafka Streams at that record',
    kind: 'session', lengthMs: 10, graceMs: 0,
    records: [['a', 100], ['a', 109]],
    wikiEdits: { rows: [['a', 100, 119, [0, 1]]], lateOffsets: [] },
    kafkaStreams: [['a', 100, 109, [0, 1]]],
  },
  {
    name: 'a record exactly one gap later joins the session only in Kafka Streams',
    kind: 'session', lengthMs: 10, graceMs: 0,
    records: [['a', 100], ['a', 110]],
    wikiEdits: { rows: [['a', 100, 110, [0]], ['a', 110, 120, [1]]], lateOffsets: [] },
    kafkaStreams: [['a', 100, 110, [0, 1]]],
  },
  {
    name: 'a record exactly one gap behind the watermark is accepted only by Kafka Streams',
    kind: 'session', lengthMs: 10, graceMs: 0,
    records: [['b', 110], ['a', 100]],
    wikiEdits: { rows: [['b', 110, 120, [0]]], lateOffsets: [1] },
    kafkaStreams: [['a', 100, 100, [1]], ['b', 110, 110, [0]]],
  },
  {
    name: 'a record over one gap behind the watermark joins an open session only in Kafka Streams',
    kind: 'session', lengthMs: 10, graceMs: 0,
    records: [['a', 100], ['a', 108], ['a', 116], ['a', 101]],
    wikiEdits: { rows: [['a', 100, 126, [0, 1, 2]]], lateOffsets: [3] },
    kafkaStreams: [['a', 100, 116, [0, 1, 2, 3]]],
  },
  {
    name: 'a record within the gap of a closed session starts another, and Kafka Streams merges them',
    kind: 'session', lengthMs: 10, graceMs: 0,
    records: [['a', 100], ['b', 112], ['a', 105]],
    wikiEdits: {
      rows: [['a', 100, 110, [0]], ['a', 105, 115, [2]], ['b', 112, 122, [1]]],
      lateOffsets: [],
    },
    kafkaStreams: [['a', 100, 100, [0]], ['a', 100, 105, [0, 2]], ['b', 112, 112, [1]]],
  },
  {
    name: 'Kafka Streams emits a session twice if it grows at the stream time that closes it',
    kind: 'session', lengthMs: 10, graceMs: 0,
    records: [['a', 100], ['b', 110], ['a', 110]],
    wikiEdits: {
      rows: [['a', 100, 110, [0]], ['a', 110, 120, [2]], ['b', 110, 120, [1]]],
      lateOffsets: [],
    },
    kafkaStreams: [['a', 100, 100, [0]], ['a', 100, 110, [0, 2]], ['b', 110, 110, [1]]],
  },
  {
    name: 'records are aggregated in timestamp order, and in Kafka Streams in offset order',
    kind: 'window', lengthMs: 10, graceMs: 5,
    records: [['a', 105], ['a', 101]],
    wikiEdits: { rows: [['a', 100, 110, [1, 0]]], lateOffsets: [] },
    kafkaStreams: [['a', 100, 110, [0, 1]]],
  },
];

describe.skipIf(!inject('hasJava'))('runJob and Kafka Streams on one partition', () => {
  let streamsRowsByCase;
  beforeAll(async () => {
    const generated = GROUPS.flatMap(({ cases }) => cases);
    const outputs = await runKafkaStreams([...generated.map(convertToStreamsCase), ...DIFFERENCES]);
    const cases = [...generated, ...DIFFERENCES];
    expect(outputs).toHaveLength(cases.length);
    streamsRowsByCase = new Map(cases.map((testCase, index) => [testCase, outputs[index]]));
  }, 600_000);

  describe.each(GROUPS.map((group) => [group.name, group]))('%s', (_, { cases, isBeyondGrace }) => {
    it('gives equal results, and Kafka Streams drops exactly the late records', () => {
      for (const testCase of cases) {
        const { rows, lateOffsets } = runWikiEdits(testCase);
        const streamsRows = convertStreamsRows(streamsRowsByCase.get(testCase), testCase);
        const acceptedOffsets = streamsRows.flatMap(([, , , offsets]) => offsets);
        expect({ rows: sortRows(rows), lateOffsets }, JSON.stringify(testCase)).toEqual({
          rows: sortRows(streamsRows),
          lateOffsets: [...testCase.records.keys()].filter(
            (offset) => !acceptedOffsets.includes(offset),
          ),
        });
      }
    });

    it('has accepted out-of-order records, and late records only beyond the grace', () => {
      const counts = countRecords(cases);
      expect(counts.acceptedWithinGrace).toBeGreaterThan(100);
      expect(counts.acceptedAtGrace).toBeGreaterThan(20);
      for (const count of [counts.late, counts.acceptedBeyondGrace]) {
        if (isBeyondGrace) expect(count).toBeGreaterThan(100);
        else expect(count).toBe(0);
      }
    });
  });

  describe('differences', () => {
    it.each(DIFFERENCES.map((testCase) => [testCase.name, testCase]))('%s', (_, testCase) => {
      expect(runWikiEdits(testCase)).toEqual(testCase.wikiEdits);
      expect(streamsRowsByCase.get(testCase)).toEqual(testCase.kafkaStreams);
    });
  });
});
