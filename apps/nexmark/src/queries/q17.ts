import type { Job, JobSettings } from 'wiki-edits';
import { bids } from '../model.js';
import { bandOf } from './bid-statistics.js';

/** For each auction and day, how many bids it had in each price band, and their prices. */
export default function auctionStatistics({ resultTopic }: JobSettings): Job {
  return bids
    .map(({ auction, price }) => ({ auction, price }))
    .keyBy((bid) => String(bid.auction))
    .window('1d')
    .fold(
      { bids: 0, low: 0, middle: 0, high: 0, min: Number.MAX_SAFE_INTEGER, max: 0, sum: 0 },
      (totals, { price }) => {
        totals.bids++;
        totals[bandOf(price)]++;
        totals.min = Math.min(totals.min, price);
        totals.max = Math.max(totals.max, price);
        totals.sum += price;
        return totals;
      },
    )
    .map((auction, totals, { startMs }) => ({
      auction: Number(auction),
      startMs,
      ...totals,
      average: totals.sum / totals.bids,
    }))
    .sink(resultTopic);
}
