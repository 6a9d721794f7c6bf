import { functionOf, initialState } from '../user-functions.js';

/** Each aggregate's value, from the items of one key and window and the step's function. */
export const AGGREGATES = {
  count: (items) => items.length,
  sum: (items, fn) => items.reduce((sum, item) => sum + fn(item), 0),
  min: (items, fn) => Math.min(...items.map((item) => fn(item))),
  max: (items, fn) => Math.max(...items.map((item) => fn(item))),
  countDistinct: (items, fn) => new Set(items.map((item) => fn(item))).size,
  top: (items, fn, { n }) => items.sort(fn).slice(0, n),
  reduce: (items, fn) => items.reduce((state, item) => fn(state, item)),
  fold: (items, fn) => items.reduce((state, item) => fn(state, item), initialState()),
};

export function aggregate(step, entries, { emit, succeeds, ownOrder }) {
  const valueOf = (members) => {
    const items = members.map(({ args: [item] }) => structuredClone(item));
    return AGGREGATES[step.op](items, step.fn && functionOf(step), step);
  };
  const accepts = (...groups) => succeeds(() => groups.map(valueOf));
  const emits = ({ key, members, startMs, endMs, order = ownOrder(key) }) =>
    succeeds(() => {
      const args = [key, valueOf(members), { startMs, endMs }];
      emit([{ timeMs: endMs - 1, order, key, args }]);
    });

  const [grouping] = step.inputs;
  if (grouping.op === 'keyBy') {
    const { ttlMs = Infinity } = grouping;
    const kept = new Map();
    for (const entry of entries) {
      const { key, timeMs, order } = entry;
      const earlier = kept.get(key) ?? [];
      const members = timeMs < earlier.at(-1)?.timeMs + ttlMs ? [...earlier, entry] : [entry];
      if (emits({ key, members, startMs: 0, endMs: timeMs + 1, order })) kept.set(key, members);
    }
  } else if (grouping.op === 'sliding') {
    entries.forEach(({ key, timeMs, order }, index) => {
      const startMs = timeMs - grouping.lengthMs + 1;
      const members = entries
        .slice(0, index + 1)
        .filter((other) => other.key === key && other.timeMs >= startMs);
      emits({ key, members, startMs, endMs: timeMs + 1, order });
    });
  } else {
    const groupsOf = grouping.op === 'session' ? sessionsOf : windowsOf;
    groupsOf(grouping, entries, accepts).forEach(emits);
  }
}

/** An entry that `reduce` or `fold` refuses in any of its windows joins none of them. */
function windowsOf({ lengthMs, everyMs = lengthMs }, entries, accepts) {
  const windows = new Map();
  const nameOf = (key, startMs) => `${startMs} ${key}`;
  for (const entry of entries) {
    const { key, ownTimeMs: timeMs = entry.timeMs } = entry;
    const joined = Array.from({ length: lengthMs / everyMs }, (_, back) => {
      const startMs = (Math.floor(timeMs / everyMs) - back) * everyMs;
      const earlier = windows.get(nameOf(key, startMs))?.members ?? [];
      return { key, startMs, endMs: startMs + lengthMs, members: [...earlier, entry] };
    });
    if (!accepts(...joined.map(({ members }) => members))) continue;
    for (const window of joined) windows.set(nameOf(key, window.startMs), window);
  }
  return [...windows.values()];
}

/** An entry that `reduce` or `fold` refuses neither starts a session nor extends one. */
function sessionsOf({ gapMs }, entries, accepts) {
  const sessions = [];
  for (const entry of entries) {
    const { key, timeMs, ownTimeMs = timeMs } = entry;
    const open = sessions.find((session) => session.key === key && timeMs < session.endMs);
    const grown = {
      members: [...(open?.members ?? []), entry],
      startMs: Math.min(open?.startMs ?? Infinity, ownTimeMs),
      endMs: Math.max(open?.endMs ?? 0, ownTimeMs + gapMs),
    };
    if (!accepts(grown.members)) continue;
    if (open) Object.assign(open, grown);
    else sessions.push({ key, ...grown });
  }
  return sessions;
}
