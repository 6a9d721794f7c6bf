// What a generated job must write, worked out from the whole log, one step after another, with arrays.
//
// An entry is `{ timeMs, order, key, args }`, with `ownTimeMs` if it is a record's. `args` is what the next function is called with:
// `[item]`, or `[key, value, bounds]` after an aggregate. `order` is an array that sorts the entries
// of one millisecond. It starts with the record, window or timer that the entry stems from, and
// each step that the entry has come through adds its place among what was emitted.
import { aggregate, AGGREGATES } from './aggregates.js';
import { join } from './join.js';
import { process } from './process.js';
import { checkPartition } from './source.js';
import { arrivalsOf } from './stateless.js';

const STATEFUL = {
  ...Object.fromEntries(Object.keys(AGGREGATES).map((op) => [op, aggregate])),
  join,
  leftJoin: join,
  process,
};

/**
 * `logs` has the records of each topic, by partition. `idleEffects` says what became of records
 * that came after time had moved on in their idle partition. Without `hasWatermark` this is a plain
 * batch computation, in which every record counts at its own time.
 */
export function expectedOf({ steps }, logs, options) {
  const { stageOrder, idMemory, isLive = false } = options;
  const { idleEffects = new Map(), hasWatermark = true, nowMs = Infinity } = options;
  const expected = { sinks: {}, late: [], badRecords: [], failures: 0 };
  const arrivals = [];
  const newestTimes = new Map();
  const newestMsBefore = (step) =>
    newestTimes.get(step) ?? Math.max(...step.inputs.map(newestMsBefore));

  for (const step of steps) {
    const entries = arrivals.filter((entry) => entry.step === step).sort(byTimeAndOrder);
    /** It throws, and nothing arrives anywhere, if a function throws for any of them. */
    const route = (emitted) => arrivalsOf(steps, step, emitted);
    const deliver = (routed) => arrivals.push(...routed);
    const emit = (emitted) => deliver(route(emitted));
    if (step.op === 'source') {
      const checked = logs[step.topic].map((records, partition) =>
        checkPartition(step, partition, records, {
          steps,
          idMemory,
          nowMs,
          hasWatermark,
          idleEffects,
          route,
          deliver,
        }),
      );
      expected.late.push(...checked.flatMap(({ late }) => late));
      expected.badRecords.push(...checked.flatMap(({ badRecords }) => badRecords));
      newestTimes.set(step, Math.max(...checked.map(({ newestMs }) => newestMs)));
    } else if (step.op === 'sink') {
      expected.sinks[step.topic] = { results: entries.map(resultOf), isOrdered: isOrdered(step) };
    } else {
      STATEFUL[step.op]?.(step, entries, {
        emit,
        succeeds: (action) => succeeds(action, expected),
        ownOrder: (key) => [1, stageOrder.indexOf(step), key],
        inputEndMs: isLive ? Infinity : newestMsBefore(step),
      });
    }
  }
  return expected;
}

function byTimeAndOrder(a, b) {
  const at = a.order.findIndex((part, index) => part !== b.order[index]);
  return a.timeMs - b.timeMs || (a.order[at] < b.order[at] ? -1 : 1);
}

/** A throw is one dead letter. */
function succeeds(action, expected) {
  try {
    action();
    return true;
  } catch {
    expected.failures++;
    return false;
  }
}

const resultOf = ({ key, args: [item], timeMs }) => ({ key, value: JSON.stringify(item), timeMs });

/** A source's records are written as they arrive, and two stateful steps do not wait for each other. */
function isOrdered(sink) {
  const originsOf = (step) =>
    step.op === 'source' || step.op in STATEFUL ? [step] : step.inputs.flatMap(originsOf);
  const [first, ...others] = new Set(originsOf(sink));
  return first.op !== 'source' && others.length === 0;
}
