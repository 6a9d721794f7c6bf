import { expect } from 'vitest';
import { JOIN_CHAIN } from './join-chain.js';

const GAP_MS = 300;
const WINDOW_MS = 1_000;

/** Sessions of each user, and then a list of them in order, so that any slip shows. */
const SESSIONS_CHAIN = `(edits, topic) =>
  edits
    .keyBy((edit) => edit.user)
    .session(${GAP_MS})
    .sum((edit) => edit.byteDiff)
    .map((user, bytes, { startMs }) => ({ user, bytes, startMs }))
    .keyBy(({ user }) => user.at(-1))
    .window(${WINDOW_MS})
    .fold([], (all, { user, bytes, startMs }) => [...all, [user, bytes, startMs].join()])
    .map((digit, all, { endMs }) => [digit, endMs, ...all].join(' '))
    .sink(topic)`;

export const SESSIONS_JOB = `
const sessionsOf = ${SESSIONS_CHAIN};
const pairsOf = ${JOIN_CHAIN};
export default ({ editsTopic, resultTopic }) => {
  const options = { grace: '1s', idle: '3s', lateTopic: resultTopic + '-late' };
  // Lateness is judged at this step alone, so both chains get the same edits, each at its own time.
  const edits = source(editsTopic, decodeEdit, options)
    .distinct((edit) => edit.id)
    .keyBy((edit) => edit.user)
    .process({ onItem: (_, edit, { emit }) => void emit(edit) });
  return job('sessions', sessionsOf(edits, resultTopic), pairsOf(edits, resultTopic + '-pairs'));
};`;

/** The shuffles before three of the job's steps, as its plan numbers them. */
export const SHUFFLES = { leftJoin: 'shuffle-2', session: 'shuffle-3', process: 'shuffle-4' };

/** The edits that the job's steps get, in order, given the records that it set aside as late. */
export function editsInOrder(records, lateRecords, idMemory) {
  const late = new Set(
    lateRecords.map(({ headers }) => `${headers['source-partition']} ${headers['source-offset']}`),
  );
  expect(late.size, 'late records, each once').toBe(lateRecords.length);
  expect(late.size).toBeLessThan(records.length / 4);
  const lastSeen = new Map();
  const edits = records.filter(({ partition, offset, user, id }) => {
    if (!user || late.has(`${partition} ${offset}`)) return false;
    const isRepeat = offset - lastSeen.get(id) <= idMemory;
    lastSeen.set(id, offset);
    return !isRepeat;
  });
  return edits.sort(
    (a, b) => a.timeMs - b.timeMs || a.partition - b.partition || a.offset - b.offset,
  );
}

/** What the chain of sessions must publish. It shares no code with the product. */
export function expectedSessions(edits) {
  const [sessions, latest] = [[], new Map()];
  for (const { user, bytes, timeMs } of edits) {
    if (!(timeMs < latest.get(user)?.endMs)) {
      latest.set(user, { user, bytes: 0, startMs: timeMs });
      sessions.push(latest.get(user));
    }
    latest.get(user).bytes += bytes;
    latest.get(user).endMs = timeMs + GAP_MS;
  }
  const lists = new Map();
  sessions.sort((a, b) => a.endMs - b.endMs || (a.user < b.user ? -1 : 1));
  for (const { user, bytes, startMs, endMs } of sessions) {
    const name = `${user.at(-1)} ${Math.ceil(endMs / WINDOW_MS) * WINDOW_MS}`;
    lists.set(name, `${lists.get(name) ?? name} ${user},${bytes},${startMs}`);
  }
  return [...lists.values()].sort();
}
