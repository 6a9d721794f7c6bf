import { SIMULATED_HOST, simulatedTitle, type Edit } from '@wiki-edits/wiki';
import { waveAt, type Random, type Waves } from './waves.js';

// The shares measured in 24,433 real edits of 27 June 2016.
const BUSIEST_USER = 0.16;
const BOTS = 0.4;
const NAMES_STARTING_WITH_A_DIGIT = 0.11;
const NEGATIVE = 0.4;
const ZERO = 0.06;
const LARGEST_CHANGE = 20_000;

// These are higher than on that day, so that a demo has some to show.
const REVERTS = 0.02;
const REVERTS_THAT_START_A_WAR = 0.1;
const WARS_THAT_GO_ON = 0.45;
const EDITS_OF_PAGES_IN_THE_NEWS = 0.2;
const EDITS_IN_LONG_SESSIONS = 0.25;

const PAGES = 5_000;
const USERS = 5_000;
const PAGES_IN_THE_NEWS: Waves = { everyMs: 60_000, lengthMs: 14 * 60_000 };
const LONG_SESSIONS: Waves = { everyMs: 60_000, lengthMs: 12 * 60_000 };

type Author = Pick<Edit, 'user' | 'bot'>;

/** Returns a maker of edits, some of which revert the one before. All of them are plainly not real. */
export function editSimulator(random: Random): (revision: number, timeMs: number) => Edit {
  let last: Edit | undefined;
  let beforeLast: Edit | undefined;
  let revertsInARow = 0;
  return (revision, timeMs) => {
    const chance = [REVERTS, REVERTS_THAT_START_A_WAR][revertsInARow] ?? WARS_THAT_GO_ON;
    const isTempted = random() < chance;
    // In a war, the user who was reverted strikes back.
    const { user, bot } =
      isTempted && revertsInARow > 0 && beforeLast ? beforeLast : author(timeMs, random);
    const reverted = isTempted && last?.byteDiff && last.user !== user ? last : undefined;
    const title = reverted?.title ?? page(timeMs, random);
    revertsInARow = reverted ? revertsInARow + 1 : 0;
    beforeLast = last;
    return (last = {
      user,
      bot,
      byteDiff: reverted ? -reverted.byteDiff : size(random),
      title,
      diffUrl: `https://${SIMULATED_HOST}/w/index.php?diff=${revision}&oldid=${revision - 1}`,
      summary: `Simulated ${reverted ? 'revert on' : 'change to'} [[${title}]]`,
      minor: random() < 0.3,
    });
  };
}

function page(timeMs: number, random: Random): string {
  return simulatedTitle(
    random() < EDITS_OF_PAGES_IN_THE_NEWS
      ? 1 + (waveAt(PAGES_IN_THE_NEWS, timeMs, random) % PAGES)
      : 1 + Math.floor(PAGES * random()),
  );
}

function author(timeMs: number, random: Random): Author {
  const roll = random();
  if (roll < BUSIEST_USER) return { user: 'DemoBot', bot: true };
  if (roll < BOTS) return { user: `DemoBot${skewed(40, random)}`, bot: true };
  // 192.0.2.0/24 is reserved for documentation.
  if (roll < BOTS + NAMES_STARTING_WITH_A_DIGIT) return { user: `192.0.2.${skewed(254, random)}` };
  if (random() >= EDITS_IN_LONG_SESSIONS) return { user: `Demo user ${skewed(USERS, random)}` };
  // These users make no other edits, so their sessions end.
  return { user: `Demo user ${USERS + 1 + (waveAt(LONG_SESSIONS, timeMs, random) % (USERS - 1))}` };
}

function size(random: Random): number {
  const roll = random();
  if (roll < ZERO) return 0;
  const bytes = Math.round(LARGEST_CHANGE ** ((random() + random()) / 2.4));
  return roll < ZERO + NEGATIVE ? -bytes : bytes;
}

/** From 1 to `most`, the small ones far more often. */
function skewed(most: number, random: Random): number {
  return 1 + Math.floor(most * random() ** 2);
}
