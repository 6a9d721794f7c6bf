// The functions that a generated job is made of. An item is `{ user, amount, tag }`, and one from
// a source also has `id` and `atMs`. The tag tells apart items that are otherwise equal.

export const modulo = (number, divisor) => ((number % divisor) + divisor) % divisor;

/** A rolling hash: the same values in another order give another result. */
export const mix = (hash, value) =>
  [...JSON.stringify(value)].reduce((sum, char) => (sum * 31 + char.charCodeAt(0)) % 999_983, hash);

const numberOf = (value) => (typeof value === 'number' ? value : mix(0, value));

/** Brings a number into the input's range of -9 to 9, so that later steps throw as often. */
export const small = (number) => modulo(number + 9, 19) - 9;

const asItem = (key, value, { startMs, endMs }) => ({
  user: key,
  amount: small(numberOf(value)),
  tag: `${numberOf(value)} in ${startMs}..${endMs}`,
});

/** Throws for one amount, and only once `call` has changed whatever it changes. */
const throwingOn =
  (amount, call) =>
  (...args) => {
    const isRefused = args.at(-1).amount === amount;
    const result = call(...args);
    if (isRefused) throw new Error(`the amount ${amount} is refused`);
    return result;
  };

function addOneInPlace(item) {
  item.amount += 1;
  return item;
}

function combineInPlace(state, item) {
  state.tag = mix(mix(0, state), item);
  state.amount += item.amount;
  item.amount = 0;
  return state;
}

function hashInPlace(state, item) {
  state.hash = mix(state.hash, item);
  state.amounts.push(item.amount);
  item.amount = 0;
  return state;
}

const split = (item) => [item, { ...item, user: 'a', amount: 1 - item.amount }];

/** Of a join or a lookup. The second may be undefined. */
const pairAsItem = ([first, second]) => ({
  user: first.user,
  amount: small(first.amount + (second?.amount ?? 0)),
  tag: mix(0, [first, second]),
});

function pairAsItemInPlace(pair) {
  const item = pairAsItem(pair);
  for (const each of pair) if (each) each.amount += 1;
  return item;
}

/** The functions by their role in a job, and then by name. */
export const FUNCTIONS = {
  map: {
    negate: (item) => ({ ...item, amount: 0 - item.amount }),
    addOneInPlace,
    addOneInPlaceOrThrow: throwingOn(7, addOneInPlace),
    stripInPlace: (item) => {
      delete item.id;
      delete item.atMs;
      item.user = item.user.toLowerCase();
      return item;
    },
  },
  flatMap: {
    split,
    splitOrThrow: throwingOn(-4, split),
    upToTwo: (item) => split(item).slice(0, modulo(item.amount, 3)),
  },
  filter: {
    notOfB: (item) => item.user !== 'b',
    notLowOrThrow: throwingOn(3, (item) => item.amount > -5),
    notThreefold: (item) => modulo(item.amount, 3) !== 0,
  },
  key: {
    user: (item) => item.user,
    userOrThrow: throwingOn(-7, (item) => item.user),
    // As text, 10 and 11 come before 9.
    remainder: (item) => String(9 + modulo(item.amount, 3)),
    constant: () => 'one',
  },
  number: {
    amount: (item) => item.amount,
    squareOrThrow: throwingOn(8, (item) => item.amount ** 2),
  },
  identity: {
    user: (item) => item.user,
    amountOrThrow: throwingOn(-8, (item) => item.amount),
  },
  compare: {
    largestFirst: (a, b) => b.amount - a.amount,
    evenFirst: (a, b) => modulo(a.amount, 2) - modulo(b.amount, 2),
  },
  reduce: {
    combine: (state, item) => combineInPlace({ ...state }, { ...item }),
    combineInPlace,
    combineInPlaceOrThrow: throwingOn(5, combineInPlace),
  },
  fold: {
    hash: (state, item) => ({ ...state, hash: mix(state.hash, item) }),
    hashInPlace,
    hashInPlaceOrThrow: throwingOn(-5, hashInPlace),
  },
  mapPair: {
    pairAsItem,
    pairAsItemInPlace,
    pairAsItemInPlaceOrThrow: (pair) => {
      const item = pairAsItemInPlace(pair);
      if (modulo(item.amount, 7) === 3) throw new Error('the pair is refused');
      return item;
    },
  },
  flatMapPair: {
    upToTwo: (pair) => split(pairAsItem(pair)).slice(0, modulo(pair[0].amount, 3)),
    presentOnes: (pair) => pair.filter((each) => each !== undefined),
  },
  mapAggregate: {
    asItem,
    asItemOrThrow: (key, value, bounds) => {
      if (modulo(numberOf(value), 7) === 3) throw new Error('the aggregate is refused');
      return asItem(key, value, bounds);
    },
    asItemInPlace: (key, value, bounds) => {
      const item = asItem(key, value, bounds);
      if (Array.isArray(value)) value.pop();
      else if (typeof value === 'object') value.isChanged = true;
      bounds.startMs += 1;
      return item;
    },
  },
  flatMapAggregate: {
    asTwoItems: (key, value, bounds) => split(asItem(key, value, bounds)),
  },
  filterAggregate: {
    byValue: (key, value) => modulo(numberOf(value), 4) !== 0,
    byKeyAndEnd: (key, value, { endMs }) => key !== 'b' && modulo(endMs, 300) !== 0,
  },
};

export const initialState = () => ({ hash: 1, amounts: [] });

/** A step names its function as `[role, name]`. */
export const functionOf = ({ fn: [role, name] }) => FUNCTIONS[role][name];
