// Plain recomputations of the jobs that have a shuffle. They share no code with the product.

const sum = (amounts) => amounts.reduce((total, amount) => total + amount, 0);
const bytesOf = ({ text }) => Number(/(-?\d+)\)$/.exec(text)[1]);

/** What is wrong with running counts, given in the order of their topic's partitions. */
export function faultsInCounts(lines, results) {
  const owed = new Map();
  for (const word of lines.flatMap((line) => line.split(' '))) {
    if (word !== '' && word !== 'java') owed.set(word, (owed.get(word) ?? 0) + 1);
  }
  const faults = [];
  const last = new Map();
  for (const text of results) {
    const [, word, count] = /^\((.*),(\d+)\)$/s.exec(text);
    if (+count !== (last.get(word) ?? 0) + 1) faults.push(`${text} follows ${last.get(word)}`);
    last.set(word, +count);
  }
  for (const word of new Set([...owed.keys(), ...last.keys()])) {
    if (owed.get(word) !== last.get(word)) {
      faults.push(`${word} ends at ${last.get(word)}, not ${owed.get(word)}`);
    }
  }
  return faults;
}

/** One partition's records that must be counted. `letters` are the offsets that were set aside. */
export function countable(records, letters, idMemory) {
  const lastSeen = new Map();
  return records.filter(({ offset, user, id }) => {
    if (!user || letters.includes(offset)) return false;
    const isRepeat = id !== undefined && offset - lastSeen.get(id) <= idMemory;
    lastSeen.set(id, offset);
    return !isRepeat;
  });
}

/**
 * What is wrong with one key's sums in windows. Where records can be late, only their window is in
 * doubt: none may be counted twice, left out, or counted before its time.
 */
export function faultsInTotals(records, results, { windowMs, isPunctual }) {
  const faults = [];
  const inOrder = records.toSorted((a, b) => a.timeMs - b.timeMs);
  let [closedUntilMs, counted] = [0, 0];
  for (const result of results) {
    const { startMs, endMs, count, text } = result;
    const fault = (what) => faults.push(`${text} of ${count} at ${startMs} ${what}`);
    if (startMs < closedUntilMs || endMs - startMs !== windowMs) fault('is repeated or cut');
    const own = inOrder.slice(counted, (counted += count));
    if (own.at(-1)?.timeMs >= endMs) fault('counts a later record');
    const isExact = own[0]?.timeMs >= startMs && sum(own.map((r) => r.bytes)) === bytesOf(result);
    if (isPunctual && !isExact) fault('is not whole');
    closedUntilMs = endMs;
  }
  const found = `${sum(results.map(bytesOf))} of ${counted}`;
  const owed = `${sum(records.map(({ bytes }) => bytes))} of ${records.length}`;
  return found === owed ? faults : [...faults, `the results sum to ${found}, not ${owed}`];
}

/**
 * The windows of one key that lack a record of their own, although `mayBeLate` does not excuse it.
 *
 * A total does not say which records it holds. So an excused record waits until some window counts
 * more than its punctual ones, and the sum is checked wherever a window takes none or all of those
 * that wait.
 */
export function latenessInTotals(records, results, { windowMs, mayBeLate }) {
  const windows = new Map();
  const windowAt = (startMs) => {
    if (!windows.has(startMs)) windows.set(startMs, { punctual: [], excused: [] });
    return windows.get(startMs);
  };
  for (const record of records) {
    const { punctual, excused } = windowAt(record.timeMs - (record.timeMs % windowMs));
    (mayBeLate(record) ? excused : punctual).push(record.bytes);
  }
  for (const result of results) windowAt(result.startMs).result = result;

  const faults = [];
  const waiting = { count: 0, bytes: 0 };
  for (const [startMs, { punctual, excused, result }] of [...windows].sort(([a], [b]) => a - b)) {
    const [count, bytes] = result ? [result.count, bytesOf(result)] : [0, 0];
    const extra = { count: count - punctual.length, bytes: bytes - sum(punctual) };
    waiting.count += excused.length - extra.count;
    waiting.bytes += sum(excused) - extra.bytes;
    const isImpossible = (part) => part.count < 0 || (part.count === 0 && part.bytes !== 0);
    if (isImpossible(extra) || isImpossible(waiting)) {
      const owed = `${sum(punctual)} of ${punctual.length} came in time`;
      faults.push(`the window at ${startMs} has ${bytes} of ${count}, and ${owed}`);
    }
  }
  return faults;
}
