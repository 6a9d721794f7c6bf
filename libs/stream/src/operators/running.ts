import { Expiry, type Aged } from '../state/expiry.js';
import type { StateFormat } from '../state/store.js';
import type { Aggregate, SetAside, StatefulStep } from './operator.js';

const NO_TIME = -1;

/** Each result is made at once, so a state that cannot be stored is always the present item's fault. */
const rethrow: SetAside = (_key, _text, error) => {
  throw error;
};

/** An aggregate with no window, which gives a result for every item. */
export function running(aggregate: Aggregate, ttlMs?: number): StatefulStep {
  return {
    aggregate,
    shape: ttlMs === undefined ? 'running' : 'expiring running',
    ignoresTime: ttlMs === undefined,
    getDeadlineMs: () => Infinity,
    start: (context) => {
      const { isQueried } = context;
      const needsTimes = isQueried || ttlMs !== undefined;
      const store = context.openStore(formatOf(aggregate), { isQueried });
      const expiry = new Expiry(store, ttlMs);
      return {
        restore: () => expiry.restore(),
        take: (item) => {
          const { key, timeMs } = item;
          const before = store.get(key);
          const state = aggregate.add(before?.state, item, rethrow);
          const after = { lastMs: needsTimes ? timeMs : NO_TIME, state };
          const result = aggregate.result(state);
          store.set(key, after);
          context.emit(key, result);
          expiry.changed(key, before, after);
        },
        get dueMs() {
          return expiry.dueMs;
        },
        resultDueMs: Infinity,
        fire: () => {
          expiry.fire();
        },
        committedResultOf: (key) => {
          const aged = store.getCommitted(key);
          return (
            aged && { value: aggregate.result(aged.state), startMs: 0, endMs: aged.lastMs + 1 }
          );
        },
      };
    },
  };
}

/**
 * The aggregate's own text, as the first release wrote it, with `@TIME ` before it if the time is
 * known. No JSON starts so, and either form can be read, so a job may gain or lose its `store`.
 */
function formatOf(aggregate: Aggregate): StateFormat<Aged<unknown>> {
  return {
    toText: ({ lastMs, state }) =>
      (lastMs === NO_TIME ? '' : `@${lastMs} `) + aggregate.toText(state),
    fromText: (text) => {
      const stateAt = text.startsWith('@') ? text.indexOf(' ') + 1 : 0;
      const lastMs = stateAt > 0 ? Number(text.slice(1, stateAt - 1)) : NO_TIME;
      return { lastMs, state: aggregate.fromText(text.slice(stateAt)) };
    },
    sizeOf: ({ state }) => aggregate.sizeOf(state),
  };
}
