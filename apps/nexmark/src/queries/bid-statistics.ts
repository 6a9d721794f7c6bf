// What q15, q16 and q17 share.

export type PriceBand = 'low' | 'middle' | 'high';

export function bandOf(price: number): PriceBand {
  if (price < 10_000) return 'low';
  return price < 1_000_000 ? 'middle' : 'high';
}

export interface Tally {
  bids: number;
  readonly bidders: Set<number>;
  readonly auctions: Set<number>;
}

/** `fold` gives each key and window its own copy of this, which `addBid` may change. */
export const NO_BIDS: Tally = { bids: 0, bidders: new Set(), auctions: new Set() };

export function addBid(tally: Tally, bid: { bidder: number; auction: number }): Tally {
  tally.bids++;
  tally.bidders.add(bid.bidder);
  tally.auctions.add(bid.auction);
  return tally;
}

export function countsOf({ bids, bidders, auctions }: Tally): Record<keyof Tally, number> {
  return { bids, bidders: bidders.size, auctions: auctions.size };
}
