import { expect, it } from 'vitest';
import { FollowTimer } from './follow-timer.js';

const WAIT_MS = 300_000;
const LEADER_TIME_MS = 5_000;

/** The leaders are ahead from the start, and idle after the first observation. Returns the time followed. */
function getFollowedTimeMs(observationTimesMs) {
  const timer = new FollowTimer();
  const leaders = { waitMs: WAIT_MS, isAhead: true, timeMs: LEADER_TIME_MS };
  return Math.max(
    ...observationTimesMs.map((atMs) =>
      timer.observeLeaders({ ...leaders, atMs, isActive: atMs === 0 }),
    ),
  );
}

const listPollTimesMs = (fromMs, untilMs) =>
  Array.from({ length: (untilMs - fromMs) / 1_000 + 1 }, (_, index) => fromMs + index * 1_000);

it('follows a time that the leaders have had for the whole wait', () => {
  expect(getFollowedTimeMs(listPollTimesMs(0, WAIT_MS - 1_000))).toBe(0);
  expect(getFollowedTimeMs(listPollTimesMs(0, WAIT_MS))).toBe(LEADER_TIME_MS);
});

it('starts the wait again after an outage', () => {
  const resumedAtMs = WAIT_MS + 30_000;
  const getFollowedTimeMsAt = (untilMs) =>
    getFollowedTimeMs([0, ...listPollTimesMs(resumedAtMs, untilMs)]);
  expect(getFollowedTimeMsAt(resumedAtMs + WAIT_MS - 1_000)).toBe(0);
  expect(getFollowedTimeMsAt(resumedAtMs + WAIT_MS)).toBe(LEADER_TIME_MS);
});
