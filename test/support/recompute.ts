/**
 * What is wrong with one partition's output, by a plain recomputation that shares no code with the
 * product.
 *
 * records  { offset, timeMs, user, bytes, id }, with no user if malformed
 * results  { startMs, endMs, firstOffset, lastOffset, text, count }
 * letters  the offsets that were dead-lettered
 *
 * With `isPunctual` each record must be in its own window, unless `mayBeLate` excuses it.
 */
export function faultsIn(
  { records, results, letters },
  { idMemory, mayRefuse = () => false, isPunctual = false, mayBeLate = () => false },
) {
  const faults = [];
  const setAside = new Set(letters);
  if (setAside.size < letters.length) faults.push(`a dead letter is repeated among ${letters}`);

  const windows = [...new Map(results.map((r) => [`${r.firstOffset} ${r.startMs}`, r])).values()];
  windows.sort((a, b) => a.firstOffset - b.firstOffset);
  windows.forEach((window, index) => {
    const before = windows[index - 1];
    if (before && (window.firstOffset <= before.lastOffset || window.startMs < before.endMs)) {
      faults.push(`the windows at offsets ${before.firstOffset} and ${window.firstOffset} overlap`);
    }
  });

  const lastSeen = new Map();
  const totals = new Map();
  let at = 0;
  for (const record of records) {
    const { offset, timeMs, user, bytes, id } = record;
    if (setAside.delete(offset)) {
      if (user && !mayRefuse(record)) faults.push(`offset ${offset} is good and was set aside`);
      continue;
    }
    if (!user) faults.push(`offset ${offset} has no dead letter`);
    const isRepeat = id !== undefined && offset - lastSeen.get(id) <= idMemory;
    lastSeen.set(id, offset);
    if (!user || isRepeat) continue;

    while (windows[at]?.lastOffset < offset) at += 1;
    const window = windows[at];
    if (!(window?.firstOffset <= offset && timeMs < window.endMs)) {
      faults.push(`offset ${offset} is in no window that could hold it`);
      continue;
    }
    if (isPunctual && timeMs < window.startMs && !mayBeLate(record)) {
      faults.push(`offset ${offset} was counted late`);
    }
    const key = `${window.startMs} (${user}`;
    const [sum, count] = totals.get(key) ?? [0, 0];
    totals.set(key, [sum + bytes, count + 1]);
  }
  for (const offset of setAside) faults.push(`offset ${offset} has a dead letter and no record`);

  const owed = new Set([...totals].map(([key, [sum, count]]) => `${key},${sum}) of ${count}`));
  for (const { startMs, text, count } of results) {
    const line = `${startMs} ${text} of ${count}`;
    if (!owed.delete(line)) faults.push(`${line} is repeated or wrong`);
  }
  return [...faults, ...[...owed].map((line) => `${line} is missing`)];
}

/** A result record's text and headers, as `faultsIn` takes them. */
export const tracedResult = ({ value, headers }) => ({
  text: String(value),
  count: +headers.count,
  partition: +headers['source-partition'],
  startMs: +headers['window-start'],
  endMs: +headers['window-end'],
  firstOffset: +headers['first-offset'],
  lastOffset: +headers['last-offset'],
});

/** A record of the edits topic, as `faultsIn` takes it. */
export function tracedEdit({ partition, offset, timeMs, value }) {
  const { user, byteDiff: bytes, id } = value === 'junk' ? {} : JSON.parse(value);
  return { partition, offset, timeMs, user, bytes, id };
}
