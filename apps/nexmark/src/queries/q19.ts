import type { Job, JobSettings } from 'wiki-edits';
import { bids } from '../model.js';

/** After each bid, its auction's 10 highest bids. An auction is forgotten after a minute with none. */
export default function topBids({ resultTopic }: JobSettings): Job {
  return bids
    .map(({ auction, bidder, price }) => ({ auction, bidder, price }))
    .keyBy((bid) => String(bid.auction), { ttl: '1m' })
    .top(10, (a, b) => b.price - a.price)
    .map((auction, top) => ({
      auction: Number(auction),
      top: top.map(({ bidder, price }) => ({ bidder, price })),
    }))
    .sink(resultTopic);
}
