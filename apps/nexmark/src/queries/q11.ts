import type { Job, JobSettings } from 'wiki-edits';
import { bids } from '../model.js';

/** How many bids each bidder made in each session. One ends after 10 s without a bid. */
export default function userSessions({ resultTopic }: JobSettings): Job {
  return bids
    .keyBy((bid) => String(bid.bidder))
    .session('10s')
    .count()
    .map((bidder, count, { startMs }) => ({
      bidder: Number(bidder),
      bids: count,
      firstMs: startMs,
    }))
    .sink(resultTopic);
}
