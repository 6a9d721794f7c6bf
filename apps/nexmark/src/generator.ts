import { LABEL_COUNT, type Auction, type Bid, type Person } from './model.js';
import { Random } from './random.js';

export interface GeneratorOptions {
  readonly events: number;
  /** The time of the first event, in epoch milliseconds. */
  readonly startMs: number;
  /** Events for each second of event time. By default 10,000. */
  readonly rate?: number;
  readonly seed?: number;
}

type Event =
  | { readonly topic: 'person'; readonly value: Person }
  | { readonly topic: 'auction'; readonly value: Auction }
  | { readonly topic: 'bid'; readonly value: Bid };

/** As `runJob` takes it. `timeMs` is when it arrives, which may be after its `dateTime`. */
export type EventRecord = Event & { readonly partition: number; readonly timeMs: number };

export const PARTITIONS = 6;
export const USUAL_RATE = 10_000;

const FIRST_ID = 1_000;
const MOST_DELAY_MS = 3_000;
const SESSION_GAP_MS = 10_000;

const NAMES = ['Ada', 'Bo', 'Chidi', 'Dana', 'Emil', 'Farah', 'Goro', 'Hana'];
const CHANNELS = ['web', 'ios', 'android', 'partner'];
const PLACES = [
  { city: 'Phoenix', state: 'AZ' },
  { city: 'Fresno', state: 'CA' },
  { city: 'Boise', state: 'ID' },
  { city: 'Salem', state: 'OR' },
  { city: 'Tacoma', state: 'WA' },
  { city: 'Casper', state: 'WY' },
];

/** Events in order of arrival, made one at a time. The same options give the same events. */
export function* generateEvents(options: GeneratorOptions): Generator<EventRecord> {
  const { events, startMs, rate = USUAL_RATE, seed = 1 } = options;
  const random = new Random(seed);
  const site = new AuctionSite(random);
  for (let n = 0; n < events; n++) {
    const timeMs = startMs + Math.floor((n * 1_000) / rate);
    const delayMs = random.chance(0.1) ? random.below(MOST_DELAY_MS) : 0;
    const dateTime = withoutSessionTie(Math.max(startMs, timeMs - delayMs));
    const partition = random.below(PARTITIONS);
    // Of every 50 events, 1 is a person, 3 are auctions and 46 are bids.
    const place = n % 50;
    if (place === 0) yield { topic: 'person', partition, timeMs, value: site.person(dateTime) };
    else if (place < 4)
      yield { topic: 'auction', partition, timeMs, value: site.auction(dateTime) };
    else yield { topic: 'bid', partition, timeMs, value: site.bid(dateTime) };
  }
}

/** The rows of the table that q13 reads. */
export function generateLabels(): { key: string; value: { label: string } }[] {
  return Array.from({ length: LABEL_COUNT }, (_, n) => ({
    key: String(n),
    value: { label: `label ${n}` },
  }));
}

/**
 * Engines differ on whether two bids exactly a gap apart share a session. Times are even for the
 * length of one gap and odd for the next, so no two are that far apart.
 */
function withoutSessionTie(timeMs: number): number {
  return timeMs - (timeMs % 2) + (Math.floor(timeMs / SESSION_GAP_MS) % 2);
}

/** Makes events that refer only to the people and auctions that it has already made. */
class AuctionSite {
  #people = 0;
  #auctions = 0;
  readonly #padding: Record<Event['topic'], string[]>;

  constructor(private readonly random: Random) {
    // Many different texts, so that compression cannot make the padding vanish.
    const texts = (length: number): string[] =>
      Array.from({ length: 1_000 }, () => random.letters(length));
    this.#padding = { person: texts(120), auction: texts(400), bid: texts(60) };
  }

  person(dateTime: number): Person {
    const id = FIRST_ID + this.#people++;
    return {
      id,
      name: `${this.random.pick(NAMES)} ${id}`,
      ...this.random.pick(PLACES),
      dateTime,
      extra: this.random.pick(this.#padding.person),
    };
  }

  auction(dateTime: number): Auction {
    return {
      id: FIRST_ID + this.#auctions++,
      seller: this.#chooseId(this.#people, { hotShare: 0.25, recent: 1_000 }),
      category: 10 + this.random.below(5),
      dateTime,
      expires: dateTime + 1_000 + this.random.below(19_000),
      extra: this.random.pick(this.#padding.auction),
    };
  }

  bid(dateTime: number): Bid {
    return {
      auction: this.#chooseId(this.#auctions, { hotShare: 0.5, recent: 100 }),
      bidder: this.#chooseId(this.#people, { hotShare: 0.75, recent: 1_000 }),
      price: Math.round(10 ** (2 + 6 * this.random.fraction())),
      channel: this.random.pick(CHANNELS),
      dateTime,
      extra: this.random.pick(this.#padding.bid),
    };
  }

  /** The hot id, which is the newest multiple of 100, or else one of the `recent` newest ids. */
  #chooseId(count: number, { hotShare, recent }: { hotShare: number; recent: number }): number {
    const newest = FIRST_ID + count - 1;
    if (this.random.chance(hotShare)) return newest - (newest % 100);
    return newest - this.random.below(Math.min(count, recent));
  }
}
