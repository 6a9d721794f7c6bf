// Judges results by the feed's own list of edits, with none of the product's code.

const MOST_TRIES = 50;

/** A line of kafka-console-consumer, with the record's partition, offset and headers. */
function resultOf({ text, atMs }) {
  const [, place, headers, user, bytes] =
    /^(Partition:\d+\tOffset:\d+)\t(.+)\t\((.+),(-?\d+)\)$/.exec(text);
  const header = (name) => Number(new RegExp(`(?:^|,)${name}:(\\d+)`).exec(headers)[1]);
  return {
    ...{ place, user, atMs, bytes: Number(bytes), count: header('count') },
    ...{ startMs: header('window-start'), endMs: header('window-end') },
    partition: header('source-partition'),
  };
}

/** The console consumer commits nothing, so after an outage it may print a record a second time. */
export function resultsIn(lines) {
  const byPlace = new Map();
  for (const result of lines.map(resultOf)) {
    if (!byPlace.has(result.place)) byPlace.set(result.place, result);
  }
  return [...byPlace.values()];
}

function groupBy(items, field) {
  const groups = new Map();
  for (const item of items) {
    if (!groups.has(item[field])) groups.set(item[field], []);
    groups.get(item[field]).push(item);
  }
  return groups;
}

const sum = (items, field) => items.reduce((total, item) => total + item[field], 0);

/**
 * What is wrong with the results. Each user's must add up to the first so many of that user's edits,
 * and cover at least those among the first `due` edits. The rest may still be on their way.
 */
export function faultsIn(results, edits, due = edits.length) {
  const [counted, made, owed] = [results, edits, edits.slice(0, due)].map((each) =>
    groupBy(each, 'user'),
  );
  return [...new Set([...counted.keys(), ...owed.keys()])].flatMap((user) => {
    const [own, all, least] = [counted, made, owed].map((groups) => groups.get(user) ?? []);
    const count = sum(own, 'count');
    if (count < least.length) return `${user} has ${count} of ${least.length} edits counted`;
    if (count > all.length) return `${user} has ${count} edits counted, and made ${all.length}`;
    if (sum(own, 'bytes') !== sum(all.slice(0, count), 'bytes')) return `${user} has a wrong total`;
    const overlaps = own.some((result, index) => result.startMs < own[index - 1]?.endMs);
    return overlaps ? `${user} has two results for one time` : [];
  });
}

/**
 * Of the first `due` edits, the earliest from which on the results have the fewest faults.
 *
 * To try each in full would take many seconds, during which the list of edits could fall behind the
 * results. So only the first few are tried that fit their own user's results.
 */
export function likeliestStart(results, edits, due) {
  const [counted, left] = [results, edits].map((each) => groupBy(each, 'user'));
  let best = { index: due, faults: ["no edit so far fits its user's results"] };
  for (let [index, tries] = [0, 0]; index < due && tries < MOST_TRIES; index++) {
    const { user } = edits[index];
    const fits = counted.has(user) && faultsIn(counted.get(user), left.get(user), 0).length === 0;
    left.get(user).shift();
    if (!fits) continue;
    const faults = faultsIn(results, edits.slice(index), due - index);
    if (faults.length === 0) return { index, faults };
    if (tries++ === 0 || faults.length < best.faults.length) best = { index, faults };
  }
  return best;
}

/** The longest wait of any partition for its next result, among the waits that ended after `sinceMs`. */
export function longestPauseMs(results, sinceMs) {
  const pauses = [...groupBy(results, 'partition').values()].flatMap((own) =>
    own.slice(1).map(({ atMs }, index) => (atMs > sinceMs ? atMs - own[index].atMs : 0)),
  );
  return pauses.reduce((longest, pause) => Math.max(longest, pause), 0);
}
