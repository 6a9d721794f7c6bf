import { MAX_AHEAD_MS } from '@wiki-edits/stream';
import { mayDifferByRounding, mayRound } from './fractions.js';
import { contentOf, type Output } from './output.js';
import type { Snapshot } from './snapshot.js';

/** How many expected outputs are tried for a published one that equals none. Both come in order. */
const MOST_TRIED = 100;

export interface Difference {
  /** `rounded` is no fault: the two may differ only in the last digits of a sum of fractions. */
  readonly kind: 'missing' | 'repeated' | 'wrong' | 'rounded';
  readonly expected?: Output;
  readonly published?: Output;
}

/** Pairs up the expected and the published outputs of one identity, and gives what is left. */
export function* differencesIn(
  snapshot: Snapshot,
  outputs: readonly Output[],
): Generator<Difference> {
  const { owed, unknown, known } = withoutEqualPairs(outputs);
  const takeOwed = (fits: (expected: Output) => boolean): Output | undefined => {
    const at = owed.slice(0, MOST_TRIED).findIndex(fits);
    return at < 0 ? undefined : owed.splice(at, 1)[0];
  };

  const unexplained: Output[] = [];
  for (const published of unknown) {
    const isAlike = (expected: Output): boolean =>
      isAlikeButForValue(snapshot, expected, published);
    if (takeOwed((expected) => isAlike(expected) && holds(published, expected, 'value'))) {
      known.add(contentOf(published));
      continue;
    }
    const expected = mayRound(snapshot.plan, published.task.stage)
      ? takeOwed((e) => isAlike(e) && mayDifferByRounding(e.value ?? '', published.value ?? ''))
      : undefined;
    if (expected) yield { kind: 'rounded', expected, published };
    else unexplained.push(published);
  }

  const required = owed.filter(({ isOptional }) => !isOptional).reverse();
  for (const published of unexplained) {
    if (known.has(contentOf(published))) yield { kind: 'repeated', published };
    else yield { kind: 'wrong', published, expected: required.pop() };
  }
  for (const expected of required.reverse()) yield { kind: 'missing', expected };
}

function withoutEqualPairs(outputs: readonly Output[]): {
  owed: Output[];
  unknown: Output[];
  known: Set<string>;
} {
  const expected = outputs.filter(({ place }) => !place);
  const byContent = new Map<string, Output[]>();
  // The earliest of equal ones is paired first, because a later one may be optional.
  for (const output of expected.toReversed()) {
    const content = contentOf(output);
    const equal = byContent.get(content) ?? [];
    equal.push(output);
    byContent.set(content, equal);
  }
  const unknown = outputs.filter((each) => each.place && !byContent.get(contentOf(each))?.pop());
  const left = new Set([...byContent.values()].flat());
  const owed = expected.filter((each) => left.has(each));
  return { owed, unknown, known: new Set(byContent.keys()) };
}

function isAlikeButForValue(snapshot: Snapshot, expected: Output, published: Output): boolean {
  return (
    expected.headers === published.headers &&
    holds(published, expected, 'key') &&
    isStampRight(snapshot, expected, published)
  );
}

function holds(published: Output, expected: Output, part: 'key' | 'value'): boolean {
  const [kept, whole] = [published[part], expected[part]];
  return published.isTruncated && kept !== null ? !!whole?.startsWith(kept) : kept === whole;
}

/** A result is stamped with the present if its time is still to come on its member's clock. */
function isStampRight({ presentFromMs }: Snapshot, expected: Output, published: Output): boolean {
  const [timeMs = 0, stampMs = 0] = [expected.stampMs, published.stampMs];
  if (stampMs === timeMs) return true;
  if (expected.kind === 'letter') return false;
  if (expected.isTimeUnknown) return true;
  const aheadMs = timeMs - stampMs;
  const isAtEndOfRun = stampMs >= presentFromMs;
  if (!expected.window) return isAtEndOfRun && aheadMs > 2 * MAX_AHEAD_MS;
  return aheadMs > 0 && (isAtEndOfRun || aheadMs <= MAX_AHEAD_MS);
}
