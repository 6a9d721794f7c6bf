// An online auction. Times are epoch milliseconds, prices are cents, and `extra` is padding.
import { json, source, table } from 'wiki-edits';

export interface Person {
  readonly id: number;
  readonly name: string;
  readonly city: string;
  readonly state: string;
  readonly dateTime: number;
  readonly extra: string;
}

export interface Auction {
  readonly id: number;
  readonly seller: number;
  readonly category: number;
  readonly dateTime: number;
  readonly expires: number;
  readonly extra: string;
}

export interface Bid {
  readonly auction: number;
  readonly bidder: number;
  readonly price: number;
  readonly channel: string;
  readonly dateTime: number;
  readonly extra: string;
}

const eventTime = {
  time: (event: { dateTime: number }) => event.dateTime,
  grace: '4s',
} as const;

export const people = source<Person>('person', json(), eventTime);
export const auctions = source<Auction>('auction', json(), eventTime);
export const bids = source<Bid>('bid', json(), eventTime);

/** Its keys are the numbers from 0 to `LABEL_COUNT - 1`. */
export const labels = table('label', json<{ label: string }>());
export const LABEL_COUNT = 10_000;
