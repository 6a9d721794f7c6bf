import { isDeepStrictEqual } from 'node:util';

/** A value that needs every tag of the stored form. */
export const everyType = (n) => ({
  n,
  set: new Set([n, 'ü']),
  map: new Map([[n, new Set([null])]]),
  date: new Date(n),
  big: BigInt(n) * 10n ** 20n,
  odd: [Infinity, -Infinity, NaN, undefined],
  own: { $: 'Set', of: [n] },
});

export const initial = { first: everyType(0), items: [] };

export function keep({ first, items }, item) {
  if (item.n === 13) throw new Error('unlucky');
  return { first, items: [...items, item] };
}

const show = (value) => (isDeepStrictEqual(value, everyType(value.n)) ? value.n : 'damaged');

/** Lists the numbers in a state, and shows any value that did not come back as it was stored. */
export const list = (user, { first, items }) => `${user}: ${[first, ...items].map(show).join(' ')}`;
