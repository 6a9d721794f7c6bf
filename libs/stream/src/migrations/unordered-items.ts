// Offset metadata versions 2 and 3 wrote an ingestion-time item to its shuffle as `[time,count,value]`.
import type { Aggregate } from '../operators/operator.js';
import { ListReader } from '../task/list-reader.js';
import type { InputRecord } from '../task/records.js';
import type { ShuffledItem } from '../task/shuffle-records.js';

/** No other order starts with this, so such an item comes first in its millisecond. */
const UNORDERED = -1;

export function readUnorderedItem(
  { key, value: bytes, offset }: InputRecord,
  aggregate: Aggregate | undefined,
): ShuffledItem | undefined {
  if (key === null || bytes === null) return undefined;
  const list = new ListReader(bytes);
  const timeMs = list.wholeNumber();
  const count = list.wholeNumber();
  const value = aggregate?.isNumeric ? list.lastNumber() : list.lastText();
  if (!list.isValid) return undefined;
  return { key: key.toString(), timeMs, count, order: [UNORDERED, offset], value };
}

/** NaN for any other text. */
export function readUnorderedItemTime(text: string): number {
  return Number(/^\[(\d{1,16}),\d{1,16},/.exec(text)?.[1]);
}
