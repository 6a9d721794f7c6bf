import type { Job, JobSettings } from 'wiki-edits';
import { bids } from '../model.js';

/** Every 2 s, the auction with the most bids in the last 10 s. The lower id wins a tie. */
export default function hotItems({ resultTopic }: JobSettings): Job {
  return bids
    .keyBy((bid) => String(bid.auction))
    .window('10s', { every: '2s' })
    .count()
    .map((auction, count) => ({ auction: Number(auction), bids: count }))
    .windowAll('2s')
    .top(1, (a, b) => b.bids - a.bids || a.auction - b.auction)
    .map((_, [hottest], { endMs }) => ({ endS: endMs / 1_000, ...hottest }))
    .sink(resultTopic);
}
