import type { Job, JobSettings } from 'wiki-edits';
import { bids } from '../model.js';
import { addBid, bandOf, countsOf, NO_BIDS } from './bid-statistics.js';

/** The statistics of q15, for each channel. */
export default function channelStatistics({ resultTopic }: JobSettings): Job {
  return bids
    .flatMap(({ channel, auction, bidder, price }) =>
      ['all', bandOf(price)].map((band) => ({ channel, band, auction, bidder })),
    )
    .keyBy(({ channel, band }) => JSON.stringify([channel, band]))
    .window('10s')
    .fold(NO_BIDS, addBid)
    .map((key, tally, { startMs }) => {
      const [channel, band] = JSON.parse(key) as [string, string];
      return { startMs, channel, band, ...countsOf(tally) };
    })
    .sink(resultTopic);
}
