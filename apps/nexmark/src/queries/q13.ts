import type { Job, JobSettings } from 'wiki-edits';
import { bids, LABEL_COUNT, labels } from '../model.js';

/** Each bid with its auction's label from a table. A bid with no label is dropped. */
export default function sideInputJoin({ resultTopic }: JobSettings): Job {
  return bids
    .lookup(labels, (bid) => bid.auction % LABEL_COUNT)
    .flatMap(([{ auction, bidder, price }, row]) =>
      row ? [{ auction, bidder, price, label: row.label }] : [],
    )
    .sink(resultTopic);
}
