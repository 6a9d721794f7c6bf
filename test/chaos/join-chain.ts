const BEFORE_MS = 200;
const AFTER_MS = 500;
const QUIET_MS = 600;

/**
 * Pairs each edit that adds bytes with its user's nearby edits that do not. A timer, which each pair
 * puts off, then lists the user's pairs in order.
 */
export const JOIN_CHAIN = `(edits, topic) =>
  edits
    .filter((edit) => edit.byteDiff > 0)
    .keyBy((edit) => edit.user)
    .leftJoin(
      edits.filter((edit) => edit.byteDiff <= 0).keyBy((edit) => edit.user),
      { before: ${BEFORE_MS}, after: ${AFTER_MS} },
    )
    .keyBy(([left]) => left.user)
    .process({
      onItem(state, [left, right], { timeMs, setTimer, clearTimer }) {
        if (state) clearTimer(state.dueMs);
        const dueMs = timeMs + ${QUIET_MS};
        setTimer(dueMs);
        return { dueMs, pairs: [...(state?.pairs ?? []), [left.id, right?.id].join()] };
      },
      onTimer({ pairs }, { key, timeMs, emit }) {
        emit([key, timeMs, ...pairs].join(' '));
      },
    })
    .sink(topic)`;

/** What the chain must publish, given the edits in order of time. It shares no code with the product. */
export function expectedPairLists(edits) {
  const byUser = new Map(edits.map(({ user }) => [user, []]));
  for (const edit of edits) byUser.get(edit.user).push(edit);
  return [...byUser].flatMap(([user, own]) => listsOf(user, pairsOf(own))).sort();
}

/** A pair comes with the later of its edits, and a left with no right after all of its millisecond. */
function pairsOf(edits) {
  const isPair = (left, right) =>
    left.bytes > 0 &&
    right.bytes <= 0 &&
    right.timeMs >= left.timeMs - BEFORE_MS &&
    right.timeMs <= left.timeMs + AFTER_MS;
  const pairs = edits.flatMap((later, at) =>
    edits
      .slice(0, at)
      .map((earlier) => (later.bytes > 0 ? [later, earlier] : [earlier, later]))
      .filter(([left, right]) => isPair(left, right))
      .map(([left, right]) => ({ timeMs: later.timeMs, text: `${left.id},${right.id}` })),
  );
  const alone = edits
    .filter((left) => left.bytes > 0 && !edits.some((right) => isPair(left, right)))
    .map((left) => ({ timeMs: left.timeMs + AFTER_MS, text: `${left.id},` }));
  return [...pairs, ...alone].sort((a, b) => a.timeMs - b.timeMs);
}

function listsOf(user, pairs) {
  const lists = [];
  for (const { timeMs, text } of pairs) {
    if (!(timeMs <= lists.at(-1)?.dueMs)) lists.push({ texts: [] });
    lists.at(-1).texts.push(text);
    lists.at(-1).dueMs = timeMs + QUIET_MS;
  }
  return lists.map(({ dueMs, texts }) => [user, dueMs, ...texts].join(' '));
}
