import { withNumbers } from '../state/state-format.js';
import { Timers } from '../state/timers.js';
import type { Aggregate, StatefulStep } from './operator.js';

/** A key's items, until `gapMs` passes without one. A key has one open session at most, so none merge. */
export function session(aggregate: Aggregate, gapMs: number): StatefulStep {
  return {
    aggregate,
    lengthMs: gapMs,
    paneMs: gapMs,
    shape: `${gapMs} ms session`,
    getDeadlineMs: (timeMs) => timeMs + gapMs,
    start: (context) => {
      const store = context.openStore(withNumbers(['startMs', 'endMs', 'count'], aggregate));
      const timers = new Timers();
      return {
        *restore() {
          for (const key of store.keysIn()) {
            timers.set(key, (store.get(key)?.endMs ?? 0) - 1);
            yield;
          }
        },
        take: (item) => {
          const { key, spanMs = 0, delayMs = 0 } = item;
          const timeMs = item.timeMs - delayMs;
          const open = store.get(key);
          store.set(key, {
            startMs: Math.min(open?.startMs ?? timeMs, timeMs),
            endMs: Math.max(open?.endMs ?? 0, timeMs + spanMs + gapMs),
            count: (open?.count ?? 0) + item.count,
            state: aggregate.add(open?.state, item, context.setAside),
          });
          if (!open) timers.set(key, timeMs + gapMs - 1);
        },
        get dueMs() {
          return timers.nextMs;
        },
        get lastDueMs() {
          return timers.lastMs;
        },
        fire: () => {
          const { key, timeMs } = timers.pop();
          const open = store.get(key);
          if (!open) return;
          const { startMs, endMs, count, state } = open;
          if (endMs - 1 > timeMs) {
            // Later items have moved its end.
            timers.set(key, endMs - 1);
          } else {
            store.delete(key);
            context.emitWindow(key, { startMs, endMs }, count, () => aggregate.result(state));
          }
        },
      };
    },
  };
}
