import type { Job, JobSettings } from 'wiki-edits';
import { bids } from '../model.js';
import { addBid, bandOf, countsOf, NO_BIDS } from './bid-statistics.js';

/** For each 10 s, the bids, distinct bidders and distinct auctions in each price band and in all. */
export default function biddingStatistics({ resultTopic }: JobSettings): Job {
  return bids
    .flatMap(({ auction, bidder, price }) =>
      ['all', bandOf(price)].map((band) => ({ band, auction, bidder })),
    )
    .keyBy((bid) => bid.band)
    .window('10s')
    .fold(NO_BIDS, addBid)
    .map((band, tally, { startMs }) => ({ startMs, band, ...countsOf(tally) }))
    .sink(resultTopic);
}
