import { readItem } from '@wiki-edits/stream';
import { joinFragments } from '../../formats/shuffle-fragments.js';
import type { Log } from '../../log/log.js';
import { scanSlices, type PartitionRange } from '../../log/scan.js';

type ShuffledItem = NonNullable<ReturnType<typeof readItem>>;

/** The items in a partition of a shuffle on event time. */
export async function* scanShuffledItems(
  log: Log,
  range: PartitionRange,
): AsyncGenerator<ShuffledItem> {
  for await (const { records } of scanSlices(log, range)) {
    for (const record of await joinFragments(log, range, records)) {
      const item = readItem(record, undefined);
      if (item) yield item;
    }
  }
}
