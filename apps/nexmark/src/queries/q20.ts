import type { Job, JobSettings } from 'wiki-edits';
import { auctions, bids } from '../model.js';

/** Bids on auctions of category 10, made from 5 s before the auction opened until 20 s after. */
export default function bidsWithAuction({ resultTopic }: JobSettings): Job {
  // A join stores its items, so each side keeps only the fields that it needs.
  const bidsByAuction = bids
    .map(({ auction, bidder, price }) => ({ auction, bidder, price }))
    .keyBy((bid) => String(bid.auction));

  return auctions
    .filter((auction) => auction.category === 10)
    .map(({ id, seller }) => ({ id, seller }))
    .keyBy((auction) => String(auction.id))
    .join(bidsByAuction, { before: '5s', after: '20s' })
    .map(([{ seller }, bid]) => ({ ...bid, seller }))
    .sink(resultTopic);
}
