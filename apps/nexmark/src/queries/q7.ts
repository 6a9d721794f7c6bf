import type { Job, JobSettings } from 'wiki-edits';
import { bids } from '../model.js';

/** The highest price of each 10 s. */
export default function highestBid({ resultTopic }: JobSettings): Job {
  return bids
    .windowAll('10s')
    .max((bid) => bid.price)
    .map((_, price, { endMs }) => ({ endS: endMs / 1_000, price }))
    .sink(resultTopic);
}
