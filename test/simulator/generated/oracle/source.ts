const MAX_FUTURE_TIME_MS = 3_600_000;

const STATEFUL = /^(join|leftJoin|process|count|sum|min|max|countDistinct|top|reduce|fold)$/;

/** Whether any stateful step follows this one. */
export function usesTime(steps, step) {
  return steps
    .filter(({ inputs }) => inputs.includes(step))
    .some((next) => STATEFUL.test(next.op) || usesTime(steps, next));
}

/** `step` is a sink, or the first stateful step of a branch. */
function isLateFor(step, timeMs, watermarkMs) {
  if (timeMs >= watermarkMs || step.op === 'sink') return false;
  if (['join', 'leftJoin', 'process'].includes(step.op)) return true;
  const [{ op, gapMs, lengthMs, everyMs = lengthMs }] = step.inputs;
  if (op === 'keyBy') return false;
  if (op === 'session') return timeMs + gapMs <= watermarkMs;
  return op === 'sliding' || timeMs - (timeMs % everyMs) + everyMs <= watermarkMs;
}

/** A sink gets the record's own timestamp, and a stateful step only the raised time. */
function applyIngestionTime(arrival) {
  const timeMs = arrival.step.op === 'sink' ? arrival.ownTimeMs : arrival.timeMs;
  return { ...arrival, timeMs, ownTimeMs: timeMs };
}

/**
 * Passes on the records that pass the checks. It returns the positions of the others, the late ones
 * as `topic partition offset step`, and the newest time.
 */
export function checkPartition(source, partition, records, options) {
  const { steps, idMemory, nowMs, hasWatermark, idleEffects, route, deliver } = options;
  const [late, badRecords] = [[], []];
  const offsetsById = new Map();
  let newestMs = -Infinity;
  for (const { offset, timeMs: timestampMs, value } of records) {
    const position = `${source.topic} ${partition} ${offset}`;
    try {
      const item = JSON.parse(value);
      const hasId = source.isDistinct && item.id !== undefined;
      const timeMs = source.timeFrom === 'item' ? item.atMs : timestampMs;
      const order = [0, source.topic, partition, offset];
      // On ingestion time a record on which a step throws is a bad one, even if it is a duplicate.
      if (source.isIngestionTime) route([{ timeMs, order, key: null, args: [JSON.parse(value)] }]);
      if (hasId && offsetsById.has(item.id) && offset - offsetsById.get(item.id) <= idMemory) {
        offsetsById.set(item.id, offset);
        continue;
      }
      if (timeMs > nowMs + MAX_FUTURE_TIME_MS && usesTime(steps, source)) {
        badRecords.push(position);
        continue;
      }
      const { orderedAtMs = -Infinity, lateSteps = [], maxMs } = idleEffects.get(position) ?? {};
      const watermarkMs = hasWatermark ? Math.max(newestMs - source.graceMs, orderedAtMs) : 0;
      newestMs = Math.max(newestMs, Math.min(timeMs, timestampMs));

      const entry = { timeMs: Math.max(timeMs, watermarkMs), ownTimeMs: timeMs, order };
      const arrivals = route([{ ...entry, key: null, args: [item] }]);
      if (source.isIngestionTime) {
        deliver(arrivals.map(applyIngestionTime));
        if (hasId) offsetsById.set(item.id, offset);
        continue;
      }
      const isLate = ({ step }) =>
        isLateFor(step, timeMs, watermarkMs) ||
        (lateSteps.includes(steps.indexOf(step)) && isLateFor(step, timeMs, maxMs));
      const lateFor = new Set(arrivals.filter(isLate).map(({ step }) => steps.indexOf(step)));
      const counted = arrivals.filter((arrival) => !isLate(arrival));
      late.push(...Array.from(lateFor, (step) => `${position} ${step}`));
      deliver(counted);
      const isRemembered = counted.length > 0 || lateFor.size === 0;
      if (hasId && isRemembered) offsetsById.set(item.id, offset);
    } catch {
      badRecords.push(position);
    }
  }
  return { late, badRecords, newestMs };
}
