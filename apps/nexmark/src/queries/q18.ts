import type { Job, JobSettings } from 'wiki-edits';
import { bids } from '../model.js';

/** A bidder's last bid on an auction, once 10 s have passed without another. */
export default function lastBid({ resultTopic }: JobSettings): Job {
  return bids
    .map(({ auction, bidder, price, dateTime }) => ({ auction, bidder, price, dateTime }))
    .keyBy((bid) => `${bid.bidder} ${bid.auction}`)
    .session('10s')
    .reduce((_, later) => later)
    .map((_, bid) => bid)
    .sink(resultTopic);
}
