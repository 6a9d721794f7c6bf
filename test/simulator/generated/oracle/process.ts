import { PROCESSORS } from '../processors.js';

/** Keys share nothing, so each is taken from its first item to its last timer by itself. */
export function process(step, entries, context) {
  for (const key of new Set(entries.map((entry) => entry.key))) {
    const own = entries.filter((entry) => entry.key === key);
    processKey(step, key, own, context);
  }
}

function processKey(step, key, entries, { emit, succeeds, ownOrder, inputEndMs }) {
  const { onItem, onTimer } = PROCESSORS[step.processor];
  const { ttlMs = Infinity } = step.inputs[0];
  let kept = { state: undefined, lastItemMs: undefined, timers: new Set() };

  /** The call works on copies, which are kept only if neither it nor a later step throws. */
  function call(timeMs, entry) {
    const { state, lastItemMs, timers } = structuredClone(kept);
    const old = timeMs < lastItemMs + ttlMs ? state : undefined;
    const order = entry?.order ?? ownOrder(key);
    const emitted = [];
    const context = {
      key,
      timeMs,
      emit: (item) => emitted.push({ timeMs, order, key, args: [structuredClone(item)] }),
      clearTimer: (dueMs) => timers.delete(dueMs),
      setTimer: (dueMs) => {
        if (entry) timers.add(Math.max(dueMs, timeMs));
        else if (dueMs <= timeMs) throw new Error('onTimer may set only later timers');
        else if (timeMs < inputEndMs) timers.add(dueMs);
      },
    };
    const next = entry
      ? onItem(old, structuredClone(entry.args[0]), context)
      : onTimer(old, context);
    emit(emitted);
    kept = { state: next, lastItemMs: entry || old === undefined ? timeMs : lastItemMs, timers };
  }

  function fireTimersBefore(endMs) {
    for (let dueMs; (dueMs = Math.min(...kept.timers)) < endMs;) {
      kept.timers.delete(dueMs);
      succeeds(() => call(dueMs));
    }
  }

  for (const entry of entries) {
    fireTimersBefore(entry.timeMs);
    succeeds(() => call(entry.timeMs, entry));
  }
  fireTimersBefore(Infinity);
}
