/** Tries every two entries. A pair has the time and the order of the one that came later. */
export function join({ op, beforeMs, afterMs }, entries, { emit, succeeds, ownOrder }) {
  const isPair = (left, right) =>
    left.side === 0 &&
    right.side === 1 &&
    left.key === right.key &&
    right.timeMs >= left.timeMs - beforeMs &&
    right.timeMs <= left.timeMs + afterMs;
  const give = (left, right, timeMs, order) =>
    succeeds(() =>
      emit([{ timeMs, order, key: left.key, args: [[left.args[0], right?.args[0]]] }]),
    );

  entries.forEach((entry, at) => {
    entries.slice(0, at).forEach((earlier, place) => {
      const [left, right] = entry.side === 0 ? [entry, earlier] : [earlier, entry];
      if (isPair(left, right)) give(left, right, entry.timeMs, [...entry.order, place]);
    });
    if (op === 'leftJoin' && entry.side === 0 && !entries.some((other) => isPair(entry, other))) {
      give(entry, undefined, entry.timeMs + afterMs, [...ownOrder(entry.key), at]);
    }
  });
}
