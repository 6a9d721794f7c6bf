import type { Job, JobSettings } from 'wiki-edits';
import { bids } from '../model.js';

/** The bids on every 123rd auction. */
export default function selection({ resultTopic }: JobSettings): Job {
  return bids
    .filter((bid) => bid.auction % 123 === 0)
    .map(({ auction, price }) => ({ auction, price }))
    .sink(resultTopic);
}
