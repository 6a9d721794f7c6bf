import { expect, it } from 'vitest';
import { PositionHeaders, resumePointIn } from './resume-point.js';
import { StreamPosition } from './stream-position.js';
import { TopicPositions } from './topic-positions.js';

const MINUTE = 60_000;

/** Reads one edit a second. Each is a topic and its time in minutes. */
function reader(topics) {
  let nowMs = 0;
  return (count, ...edits) => {
    for (let n = 0; n < count; n++) {
      for (const [topic, minutes] of edits)
        topics.passed(topic, minutes * MINUTE, (nowMs += 1_000));
    }
    return topics.sinceMs / MINUTE;
  };
}

it('waits for a topic that may be still to come, follows the slowest, and lets a drained one go', () => {
  const topics = new TopicPositions(10 * MINUTE);
  const read = reader(topics);
  expect(read(15, ['codfw', 500])).toBe(10);
  expect(read(30, ['eqiad', 20], ['codfw', 600])).toBe(19);
  expect([...topics.ahead]).toEqual([['codfw', 599 * MINUTE]]);
  expect([19, 21].map((minutes) => topics.hasPassed(minutes * MINUTE))).toEqual([true, false]);
  expect(read(15, ['codfw', 700])).toBe(19);
  expect(read(15, ['codfw', 700])).toBe(699);
  expect([...topics.ahead]).toEqual([]);
});

it('takes neither its own pause nor a new connection for the end of a topic', () => {
  const topics = new TopicPositions(0);
  reader(topics)(30, ['eqiad', 20], ['codfw', 600]);
  topics.passed('codfw', 600 * MINUTE, 60 * MINUTE);
  expect(topics.sinceMs).toBe(19 * MINUTE);
  topics.connected();
  expect(reader(topics)(15, ['codfw', 700])).toBe(19);
});

it('moves on though every connection is short', () => {
  const topics = new TopicPositions(0);
  const read = reader(topics);
  const positions = [10, 20, 30].map((minutes) => {
    topics.connected();
    return read(15, ['eqiad', minutes]);
  });
  expect(positions).toEqual([0, 19, 29]);
});

it.each([
  ['starts late', []],
  ['has paused', [['eqiad', 15]]],
])('goes back for a topic whose backlog %s', (_, before) => {
  const topics = new TopicPositions(10 * MINUTE);
  const read = reader(topics);
  read(1, ...before);
  expect(read(25, ['codfw', 500])).toBe(499);
  expect(read(1, ['eqiad', 20])).toBe(19);
  expect([...topics.ahead]).toEqual([['codfw', 499 * MINUTE]]);
});

it('goes back no further for a stray old event than the connection began', () => {
  const read = reader(new TopicPositions(10 * MINUTE));
  read(25, ['codfw', 500]);
  expect(read(1, ['eqiad', 2])).toBe(10);
  expect(read(25, ['codfw', 501])).toBe(500);
});

it('keeps few positions, however many topics a server names', () => {
  const topics = new TopicPositions(0);
  for (let n = 0; n < 100; n++) topics.passed(`topic ${n}`, 5 * MINUTE, 0);
  expect([topics.sinceMs, topics.ahead.size]).toEqual([0, 8]);
});

it('passes over what a topic brings again after a restart, though its ids are forgotten', () => {
  const nowMs = 1_000 * MINUTE;
  const codec = new PositionHeaders(['all']);
  const headers = codec.write(19 * MINUTE, new Map([['codfw', 599 * MINUTE]]));
  const records = [codec.read({ headers, value: null, timeMs: 600 * MINUTE })];
  const position = new StreamPosition(resumePointIn([{ records, isWhole: true }], nowMs));
  const isTaken = ([topic, minutes]) => {
    position.passed(topic, minutes * MINUTE, nowMs);
    return position.take(topic, `${topic}:${minutes}`, minutes * MINUTE, nowMs) !== undefined;
  };
  const fresh = [
    ['eqiad', 21],
    ['codfw', 601],
    ['codfw', 590],
  ];
  expect(position.topics.sinceMs).toBe(19 * MINUTE);
  expect([['codfw', 500], ['codfw', 598], ...fresh].filter(isTaken)).toEqual(fresh);
});
