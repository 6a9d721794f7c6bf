import { expect, it } from 'vitest';
import { lagOf } from './lag.js';

const S = 1_000;
const three = (earliest, latest = earliest, isWhole = true) => ({
  ...{ records: 3, isWhole },
  times: { earliestMs: earliest * S, latestMs: latest * S },
});

//  60s       120s      180s
//  | closed  | open    |       The last commit was at 120 s, and we look for the first time.
const FACTS = { hasOwner: true, windowMs: 60 * S, closedUntilMs: 120 * S, committedAtMs: 120 * S };

it.each([
  ['nothing is pending', 170, { pending: { records: 0, isWhole: true } }, [0, 0]],
  ['the window is open', 170, { pending: three(121, 169) }, [0, 0]],
  ['it is being published', 180.5, { pending: three(121, 179) }, [0, 0]],
  ['it is overdue', 190, { pending: three(121, 179) }, [3, 10]],
  ['nobody reads it', 170, { pending: three(121), hasOwner: false }, [3, 49]],
  ['the job has no window', 170, { pending: three(121), windowMs: undefined }, [3, 49]],
  ['a late record has opened it', 190, { pending: three(10) }, [0, 0]],
  ['a replay has left it open', 900, { pending: three(121), committedAtMs: 899 * S }, [0, 0]],
  [
    'a replay has more windows',
    900,
    { pending: three(121, 200), committedAtMs: 899 * S },
    [3, 720],
  ],
  [
    'its wait for a replay is over',
    900,
    { pending: three(121), committedAtMs: 800 * S, grownAtMs: 800 * S },
    [3, 720],
  ],
  [
    'old stamps have only just arrived',
    900,
    { pending: three(121, 200), absentAtMs: 897 * S },
    [3, 3],
  ],
  [
    'a stamp is far ahead',
    900,
    { pending: three(9_000), windowMs: undefined, seenAtMs: 890 * S },
    [3, 10],
  ],
  [
    'a transaction hides the records',
    900,
    { pending: { records: 3, isWhole: false }, seenAtMs: 895 * S },
    [3, 5],
  ],
])('when %s', (_, now, facts, [lagRecords, lagSeconds]) => {
  const nowMs = now * S;
  expect(lagOf({ ...FACTS, nowMs, seenAtMs: nowMs, grownAtMs: nowMs, ...facts })).toMatchObject({
    lagRecords,
    lagMs: lagSeconds * S,
  });
});
