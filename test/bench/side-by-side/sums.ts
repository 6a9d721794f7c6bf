import { sumIn } from '@wiki-edits/wiki';
import { produce } from '../../support/kafka.js';
import { WINDOW_MS } from './workloads.js';

const CLOSER = 'closer';

/** What edits must give, worked out with none of the product's code. */
export class Sums {
  /** By the result's stamp and user. */
  #windows = new Map();
  #users = new Map();
  edits = 0;
  newestMs = 0;

  get size() {
    return this.#windows.size;
  }

  add({ user, byteDiff }, timeMs) {
    addTo(this.#windows, `${timeMs - (timeMs % WINDOW_MS) + WINDOW_MS - 1} ${user}`, byteDiff);
    addTo(this.#users, user, byteDiff);
    this.edits += 1;
    this.newestMs = Math.max(this.newestMs, timeMs);
  }

  /** What keeps the results from being exactly one for each user and window. */
  faultInWindows(results) {
    const seen = new Set();
    for (const { timeMs, user, text } of results) {
      const place = `${timeMs} ${user}`;
      const wanted = `(${user},${this.#windows.get(place)})`;
      if (text !== wanted) return `${text} at ${timeMs} should be ${wanted}`;
      if (seen.has(place)) return `${text} at ${timeMs} came twice`;
      seen.add(place);
    }
    return seen.size === this.size ? undefined : `${this.size - seen.size} results are missing`;
  }

  /** For windows that may hold other edits than their own: each user's results must still add up. */
  faultInTotals(results) {
    const totals = new Map();
    for (const { user, text } of results) addTo(totals, user, sumIn(text));
    for (const user of new Set([...totals.keys(), ...this.#users.keys()])) {
      const [total, wanted] = [totals.get(user), this.#users.get(user)];
      if (total !== wanted) return `${user} has ${total} bytes, and should have ${wanted}`;
    }
    return undefined;
  }
}

const addTo = (sums, key, bytes) => sums.set(key, (sums.get(key) ?? 0) + bytes);

/** The event-time peers close a window only when every partition has a later record. */
export function closeWindows(topic, partitions, { newestMs }) {
  const timestamp = String(newestMs + 2 * WINDOW_MS);
  const messages = Array.from({ length: partitions }, (_, partition) => {
    const user = `${CLOSER} ${partition}`;
    return { partition, timestamp, key: user, value: JSON.stringify({ user, byteDiff: 0 }) };
  });
  return produce(topic, messages);
}

export const isCloser = (user) => user.startsWith(CLOSER);
