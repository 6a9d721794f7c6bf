// Each query's rows, from arrays. It shares no code with the jobs or the engine.

const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);
const mean = (numbers) => sum(numbers) / numbers.length;
const pricesOf = (rows) => rows.map(({ price }) => price);
const highest = (rows) => rows.toSorted((a, b) => b.price - a.price);
const floorTo = (lengthMs, timeMs) => timeMs - (timeMs % lengthMs);
const windowOf = ({ dateTime }) => floorTo(10_000, dateTime);

function groups(rows, keyOf) {
  const byKey = new Map();
  for (const row of rows) {
    const key = String(keyOf(row));
    if (!byKey.has(key)) byKey.set(key, []);
    byKey.get(key).push(row);
  }
  return [...byKey.values()];
}

/** Each group as it stood after each of its rows. */
const histories = (rows, keyOf) =>
  groups(rows, keyOf).flatMap((group) => group.map((_, at) => group.slice(0, at + 1)));

const sessions = (bids, keyOf) =>
  groups(bids, keyOf).flatMap((group) => {
    const found = [];
    for (const [at, bid] of group.entries()) {
      if (at === 0 || bid.dateTime - group[at - 1].dateTime >= 10_000) found.push([]);
      found.at(-1).push(bid);
    }
    return found;
  });

/** In the order in which the auctions expire. */
const sales = ({ auctions, bids }) =>
  auctions
    .toSorted((a, b) => a.expires - b.expires || (`${a.id}` < `${b.id}` ? -1 : 1))
    .flatMap(({ id, seller, category, dateTime, expires }) =>
      highest(
        bids.filter((b) => b.auction === id && b.dateTime >= dateTime && b.dateTime <= expires),
      )
        .slice(0, 1)
        .map(({ bidder, price }) => ({ auction: id, seller, category, bidder, price })),
    );

const BANDS = { all: [0, Infinity], low: [0, 1e4], middle: [1e4, 1e6], high: [1e6, Infinity] };
const inBand = (bids, band) =>
  bids.filter(({ price }) => price >= BANDS[band][0] && price < BANDS[band][1]);

const statistics = (bids) =>
  Object.keys(BANDS)
    .map((band) => [band, inBand(bids, band)])
    .filter(([, some]) => some.length > 0)
    .map(([band, some]) => ({
      startMs: windowOf(some[0]),
      band,
      bids: some.length,
      bidders: groups(some, (bid) => bid.bidder).length,
      auctions: groups(some, (bid) => bid.auction).length,
    }));

const QUERIES = {
  q1: ({ bids }) =>
    bids.map(({ auction, bidder, price }) => ({
      auction,
      bidder,
      price: Number((BigInt(price) * 908n) / 1_000n),
    })),

  q2: ({ bids }) =>
    bids.filter((bid) => bid.auction % 123 === 0).map(({ auction, price }) => ({ auction, price })),

  // With no bound on time, as in the benchmark's SQL.
  q3: ({ people, auctions }) =>
    people
      .filter(({ state }) => /^(CA|ID|OR)$/.test(state))
      .flatMap(({ id, name }) =>
        auctions
          .filter((a) => a.seller === id && a.category === 10)
          .map((a) => ({ name, auction: a.id })),
      ),

  q4: (input) =>
    histories(sales(input), (sale) => sale.category).map((sold) => ({
      category: sold[0].category,
      average: mean(pricesOf(sold)),
    })),

  q5: ({ bids }) => {
    const inWindows = bids.flatMap(({ auction, dateTime }) =>
      [2, 4, 6, 8, 10].map((s) => ({ endS: floorTo(2_000, dateTime) / 1_000 + s, auction })),
    );
    return groups(inWindows, (bid) => bid.endS).map((window) => {
      const [most] = groups(window, (bid) => bid.auction).sort(
        (a, b) => b.length - a.length || a[0].auction - b[0].auction,
      );
      return { ...most[0], bids: most.length };
    });
  },

  q6: (input) =>
    histories(sales(input), (sale) => sale.seller).map((sold) => ({
      seller: sold[0].seller,
      average: mean(pricesOf(sold.slice(-10))),
    })),

  q7: ({ bids }) =>
    groups(bids, windowOf).map((window) => ({
      endS: windowOf(window[0]) / 1_000 + 10,
      price: highest(window)[0].price,
    })),

  q8: ({ people, auctions }) =>
    people
      .filter((p) => auctions.some((a) => a.seller === p.id && windowOf(a) === windowOf(p)))
      .map((person) => ({ id: person.id, name: person.name, startMs: windowOf(person) })),

  q9: sales,

  q11: ({ bids }) =>
    sessions(bids, (bid) => bid.bidder).map((session) => ({
      bidder: session[0].bidder,
      bids: session.length,
      firstMs: session[0].dateTime,
    })),

  q13: ({ bids, labels }) =>
    bids
      .map(({ auction, bidder, price }) => ({
        auction,
        bidder,
        price,
        label: labels.get(auction % 10_000),
      }))
      .filter(({ label }) => label !== undefined),

  q15: ({ bids }) => groups(bids, windowOf).flatMap(statistics),

  q16: ({ bids }) =>
    groups(bids, (bid) => [windowOf(bid), bid.channel]).flatMap((group) =>
      statistics(group).map((row) => ({ ...row, channel: group[0].channel })),
    ),

  q17: ({ bids }) =>
    groups(bids, (bid) => [bid.auction, floorTo(86_400_000, bid.dateTime)]).map((day) => ({
      auction: day[0].auction,
      startMs: floorTo(86_400_000, day[0].dateTime),
      bids: day.length,
      low: inBand(day, 'low').length,
      middle: inBand(day, 'middle').length,
      high: inBand(day, 'high').length,
      min: highest(day).at(-1).price,
      max: highest(day)[0].price,
      sum: sum(pricesOf(day)),
      average: mean(pricesOf(day)),
    })),

  q18: ({ bids }) =>
    sessions(bids, (bid) => [bid.bidder, bid.auction]).map((session) => {
      const { auction, bidder, price, dateTime } = session.at(-1);
      return { auction, bidder, price, dateTime };
    }),

  // With no expiry, as in the benchmark's SQL.
  q19: ({ bids }) =>
    histories(bids, (bid) => bid.auction).map((made) => ({
      auction: made[0].auction,
      top: highest(made)
        .slice(0, 10)
        .map(({ bidder, price }) => ({ bidder, price })),
    })),

  q20: ({ auctions, bids }) =>
    auctions
      .filter(({ category }) => category === 10)
      .flatMap(({ id, seller, dateTime }) =>
        bids
          .filter(
            (b) =>
              b.auction === id && b.dateTime >= dateTime - 5_000 && b.dateTime <= dateTime + 20_000,
          )
          .map(({ auction, bidder, price }) => ({ auction, bidder, price, seller })),
      ),
};

export const QUERY_NAMES = Object.keys(QUERIES);

/** Rows as sorted text, so that neither their order nor that of their fields matters. */
export const comparable = (rows) =>
  rows.map((row) => JSON.stringify(Object.entries(row).sort())).sort();

/** The rows that a query should give for these events, and these rows of the table. */
export function recompute(query, events, labels) {
  // The sort is stable, so ties within a partition stay in the order of their offsets.
  const inOrder = (topic) =>
    events
      .filter((event) => event.topic === topic)
      .sort((a, b) => a.value.dateTime - b.value.dateTime || a.partition - b.partition)
      .map(({ value }) => value);
  return QUERIES[query]({
    people: inOrder('person'),
    auctions: inOrder('auction'),
    bids: inOrder('bid'),
    labels: new Map(labels.map(({ key, value }) => [Number(key), value.label])),
  });
}
