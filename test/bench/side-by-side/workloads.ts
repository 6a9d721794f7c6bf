import { seeded } from '../../support/random.js';

export const WINDOW_MS = 5_000;

export const DENSE = { name: 'dense', edits: 6e6, users: 10_000, gapMs: 0.025, partitions: 6 };
export const SPARSE = { name: 'sparse', edits: 1e6, users: 50_000, gapMs: 300, partitions: 6 };
export const MORE_USERS = { ...DENSE, name: 'dense, 10× the users', users: 10 * DENSE.users };
export const MORE_PARTITIONS = {
  ...{ ...DENSE, name: 'dense, 10× the partitions' },
  partitions: 10 * DENSE.partitions,
};

/** One in this many edits has text beyond ASCII, and one in this many has an escape. */
const UNUSUAL_EVERY = 10;
const WORDS = 'fix typo add source remove link update infobox copy edit per talk page'.split(' ');

/** A workload's edits, of about 350 bytes with every field set. The last is an hour old. */
export function* editsOf({ edits, users, gapMs }) {
  const random = seeded(edits + users);
  const summaries = Array.from({ length: 1_000 }, () => summaryOf(random));
  const firstMs = Math.floor((Date.now() - 3_600_000 - edits * gapMs) / WINDOW_MS) * WINDOW_MS;
  for (let n = 0; n < edits; n++) {
    const revision = 1_300_000_000 + n;
    const edit = {
      user: `Demo user ${Math.floor(users * random.next() ** 3)}`,
      byteDiff: random.below(2_001) - 1_000,
      id: `wiki.example:${revision}`,
      channel: '#en.wikipedia',
      title: `Demo page ${random.below(1_000_000)}`,
      diffUrl: `https://wiki.example/w/index.php?diff=${revision}&oldid=${revision - 1_000}`,
      summary: random.pick(summaries),
      minor: random.chance(0.3),
      new: random.chance(0.05),
      bot: random.chance(0.4),
      unpatrolled: random.chance(0.1),
    };
    yield { edit, timeMs: firstMs + Math.floor(n * gapMs) };
  }
}

function summaryOf(random) {
  const words = Array.from({ length: 10 + random.below(9) }, () => random.pick(WORDS));
  if (random.below(UNUSUAL_EVERY) === 0) words[random.below(words.length)] = 'Zürich';
  if (random.below(UNUSUAL_EVERY) === 0) words[random.below(words.length)] = '"quoted"';
  return words.join(' ');
}
