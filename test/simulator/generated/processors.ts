// What a generated `process` step is given. A live run ends only once no timer is left, so every
// chain of timers here ends by itself.
import { mix, modulo, small } from './user-functions.js';

/** An item that shows all that the call was given. */
function reportOf(state, { key, timeMs }) {
  const hash = mix(timeMs % 10_000, state ?? 'none');
  return { user: key, amount: small(hash), tag: `${hash} of ${key}` };
}

const nextMultiple = (timeMs, ofMs) => timeMs - modulo(timeMs, ofMs) + ofMs;

export const PROCESSORS = {
  /** Each item moves its key's one timer. */
  timeout: {
    onItem(state, item, { timeMs, setTimer, clearTimer }) {
      if (state) clearTimer(state.dueMs);
      setTimer(timeMs + 200);
      return { hash: mix(state?.hash ?? 0, item), dueMs: timeMs + 200 };
    },
    onTimer(state, context) {
      context.emit(reportOf(state, context));
      return undefined;
    },
  },

  /** Holds items until a timer, and changes what it gets and what it has emitted. */
  batchInPlace: {
    onItem(state = [], item, { timeMs, setTimer }) {
      state.push(item);
      item.amount += 1;
      setTimer(nextMultiple(timeMs, 300) - 1);
      if (item.amount === 6) throw new Error('the item is refused');
      return state;
    },
    onTimer(state = [], { emit }) {
      for (const item of state.splice(0, 3)) {
        emit(item);
        item.tag = 'changed after it was emitted';
      }
      if (state.length === 2) throw new Error('the batch is refused');
      return state;
    },
  },

  /** Ticks every 100 ms up to a multiple of 400 ms, with a state or without. */
  ticks: {
    onItem(state, item, { timeMs, emit, setTimer }) {
      if (item.amount > 4) emit(item);
      setTimer(nextMultiple(timeMs, 100));
      return item.amount < -5 ? undefined : mix(state ?? 0, item);
    },
    onTimer(state, context) {
      context.emit(reportOf(state, context));
      if (context.timeMs % 400 !== 0) context.setTimer(context.timeMs + 100);
      return (state ?? 0) + 1;
    },
  },

  /** Sets and clears timers in the past, the present and the future, and throws after it has. */
  erratic: {
    onItem(state = { hash: 0, repeats: 0 }, item, context) {
      const { timeMs, emit, setTimer, clearTimer } = context;
      state.hash = mix(state.hash, item);
      state.repeats = modulo(item.amount, 3);
      setTimer(timeMs + [-100, -1, 0, 1, 100, 500][state.hash % 6]);
      if (item.amount % 2 === 0) setTimer(timeMs + 100);
      if (item.amount % 3 === 0) clearTimer(timeMs + [0, 1, 100][state.hash % 3]);
      if (item.amount > 3) [item, reportOf(state, context)].forEach((each) => emit(each));
      if (item.amount === 4) throw new Error('the item is refused');
      return state;
    },
    onTimer(state, context) {
      const { timeMs, emit, setTimer, clearTimer } = context;
      const report = reportOf(state, context);
      emit(report);
      if (state?.repeats > 0) setTimer(timeMs + 50 * state.repeats--);
      if (report.amount > 5) clearTimer(timeMs + 100);
      // This one throws, because `onTimer` may set only later timers.
      if (report.amount < -7) setTimer(timeMs);
      return report.amount === 0 ? undefined : state;
    },
  },

  /** It has no timers, and emits each item with the one before. */
  withPrevious: {
    onItem(previous, item, { emit }) {
      if (previous) emit(previous);
      emit({ ...item, tag: mix(0, [previous, item]) });
      return item;
    },
  },
};
