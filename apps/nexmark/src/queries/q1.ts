import type { Job, JobSettings } from 'wiki-edits';
import { bids } from '../model.js';

/** Each bid, with its price converted from dollars to euros and rounded down. */
export default function currencyConversion({ resultTopic }: JobSettings): Job {
  return bids
    .map(({ auction, bidder, price }) => ({
      auction,
      bidder,
      price: Math.floor((price * 908) / 1_000),
    }))
    .sink(resultTopic);
}
