import { expect, it } from 'vitest';
import { stateOf } from './job-state.js';

const NOW = 1_000_000;
const running = { hasMembers: true, isFinished: false, newestEditMs: NOW, offsets: [5] };
const gone = { ...running, hasMembers: false };
const finished = { ...gone, isFinished: true };
const currentFor = (ageMs, progress = running) => ({ current: { ageMs, progress } });
const healthy = {
  ...{ command: '', isStarting: false, watchAgeMs: 60_000, answerAgeMs: 0, moveAgeMs: 0 },
  ...{ progress: running, ...currentFor(0) },
};

it.each([
  ['live', 'all is well', {}],
  ['live', 'one request has failed', { failure: 'refused', answerAgeMs: 1_000 }],
  ['unreadable', 'requests go on failing', { failure: 'refused', answerAgeMs: 4_000 }],
  ['unreadable', 'Kafka is frozen', { answerAgeMs: 9_000 }],
  ['idle', 'the newest edit is old', currentFor(0, { ...running, newestEditMs: 1 })],
  ['finished', 'a bounded run has ended', { progress: finished, ...currentFor(0, finished) }],
  ['reading', 'the watch has just begun', { watchAgeMs: 1_000, current: undefined }],
  ['behind', 'the job moves, but is not up to date', currentFor(21_000)],
  ['stalled', 'it does not even move', { ...currentFor(21_000), moveAgeMs: 21_000 }],
  ['stopped', 'the group is empty', { progress: gone }],
  ['starting', 'up has yet to start it', { isStarting: true, progress: { ...gone, offsets: [] } }],
  ['stopped', 'up has started it, and it has ended', { isStarting: true, progress: gone }],
])('a card is %s when %s', (kind, _, known) => {
  expect(stateOf({ ...healthy, ...known }, NOW).kind).toBe(kind);
});
