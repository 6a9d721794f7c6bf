// The rows of the benchmark's six queries. Unlike test/nexmark/recompute.ts, which it is tested
// against, it takes one event at a time and so can cope with ten million.

/** Stands for a list of rows, in any order of rows and of fields. */
export class Digest {
  count = 0;
  #sums = [0, 0];

  add(row) {
    let [one, other] = [0x811c9dc5, 0x2545f491];
    for (const name of Object.keys(row).sort()) {
      const text = `${name}:${JSON.stringify(row[name])},`;
      for (let at = 0; at < text.length; at++) {
        one = mixed(one ^ text.charCodeAt(at), 0x5bd1e995);
        other = mixed(other ^ text.charCodeAt(at), 0x85ebca6b);
      }
    }
    this.#sums = [(this.#sums[0] + one) >>> 0, (this.#sums[1] + other) >>> 0];
    return ++this.count;
  }

  toString() {
    return `${this.count} rows with the checksum ${this.#sums.join('-')}`;
  }
}

function mixed(hash, factor) {
  const product = Math.imul(hash, factor);
  return product ^ (product >>> 15);
}

const floorTo = (lengthMs, timeMs) => timeMs - (timeMs % lengthMs);
const entryOf = (map, key, make) => map.get(key) ?? map.set(key, make()).get(key);

/** Each topic has a method. An event may refer only to people and auctions that came before it. */
export class NexmarkRows {
  #streamed = { q1: new Digest(), q3: new Digest(), q20: new Digest() };
  #sellers = new Map();
  #auctions = new Map();
  /** By the start of 2 s, and then by auction. */
  #bidCounts = new Map();
  #highest = new Map();
  #timesByBidder = new Map();

  person({ id, name, state }) {
    if (['CA', 'ID', 'OR'].includes(state)) this.#sellers.set(id, name);
  }

  auction({ id, seller, category, dateTime }) {
    if (category !== 10) return;
    this.#auctions.set(id, { seller, openedMs: dateTime });
    const name = this.#sellers.get(seller);
    if (name) this.#streamed.q3.add({ name, auction: id });
  }

  bid({ auction, bidder, price, dateTime }) {
    const { q1, q20 } = this.#streamed;
    q1.add({ auction, bidder, price: Number((BigInt(price) * 908n) / 1_000n) });
    const { seller, openedMs } = this.#auctions.get(auction) ?? {};
    if (dateTime >= openedMs - 5_000 && dateTime <= openedMs + 20_000)
      q20.add({ auction, bidder, price, seller });

    const counts = entryOf(this.#bidCounts, floorTo(2_000, dateTime), () => new Map());
    counts.set(auction, (counts.get(auction) ?? 0) + 1);
    const endS = floorTo(10_000, dateTime) / 1_000 + 10;
    this.#highest.set(endS, Math.max(this.#highest.get(endS) ?? 0, price));
    entryOf(this.#timesByBidder, bidder, () => []).push(dateTime);
  }

  /** By query. */
  digests() {
    const digestOf = (rows) => {
      const digest = new Digest();
      for (const row of rows) digest.add(row);
      return digest;
    };
    const q7 = digestOf([...this.#highest].map(([endS, price]) => ({ endS, price })));
    return {
      ...this.#streamed,
      q5: digestOf(this.#hottest()),
      q7,
      q11: digestOf(this.#sessions()),
    };
  }

  *#hottest() {
    const spansMs = [2_000, 4_000, 6_000, 8_000, 10_000];
    const endsMs = [...this.#bidCounts.keys()].flatMap((ms) => spansMs.map((span) => ms + span));
    for (const endMs of new Set(endsMs)) {
      const totals = new Map();
      for (const [auction, bids] of spansMs.flatMap((ms) => [
        ...(this.#bidCounts.get(endMs - ms) ?? []),
      ])) {
        totals.set(auction, (totals.get(auction) ?? 0) + bids);
      }
      const [[auction, bids]] = [...totals].sort((a, b) => b[1] - a[1] || a[0] - b[0]);
      yield { endS: endMs / 1_000, auction, bids };
    }
  }

  *#sessions() {
    for (const [bidder, timesMs] of this.#timesByBidder) {
      timesMs.sort((a, b) => a - b);
      for (let [first, at] = [0, 1]; at <= timesMs.length; at++) {
        if (timesMs[at] - timesMs[at - 1] < 10_000) continue;
        yield { bidder, bids: at - first, firstMs: timesMs[first] };
        first = at;
      }
    }
  }
}
