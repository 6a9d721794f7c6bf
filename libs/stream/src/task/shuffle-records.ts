// The values of a shuffle's records. An item's time is in its value, because its record is stamped
// with when it was written.
import type { Aggregate, KeyedItem } from '../operators/operator.js';
import type { Order } from '../time/order.js';
import type { Watermark } from '../time/sender-watermarks.js';
import { ListReader } from './list-reader.js';
import type { InputRecord } from './records.js';

export const NOT_OURS = 'the job did not write this record to its shuffle topic';

export interface ShuffledItem extends KeyedItem {
  readonly order: Order;
}

const WATERMARK =
  /^\{"watermarkMs":(\d{1,16}),"stage":(\d+),"partition":(\d{1,6}),"partitions":(\d{1,6})(?:,"newestMs":(\d{1,16}))?\}$/;

export function itemText(timeMs: number, order: Order, value: string): string {
  return `[${timeMs},${orderText(order)},${value}]`;
}

/** An item that may stand for several, or have been behind the watermark. */
export function orderedText(item: Omit<ShuffledItem, 'key'>): string {
  const { timeMs, count, spanMs = 0, delayMs, order, value } = item;
  if (delayMs) return `[${timeMs},${count},${spanMs},${delayMs},${orderText(order)},${value}]`;
  if (count === 1) return itemText(timeMs, order, String(value));
  return `[${timeMs},${count},${spanMs},${orderText(order)},${value}]`;
}

function orderText(order: Order): string {
  let text = '';
  for (const part of order) {
    text += `${text && ','}${typeof part === 'number' ? part : JSON.stringify(part)}`;
  }
  return `[${text}]`;
}

export function readItem(
  { key, value: bytes }: InputRecord,
  aggregate: Aggregate | undefined,
): ShuffledItem | undefined {
  if (key === null || bytes === null) return undefined;
  const list = new ListReader(bytes);
  const timeMs = list.wholeNumber();
  const isCounted = !list.isAtList;
  const count = isCounted ? list.wholeNumber() : 1;
  const spanMs = isCounted ? list.wholeNumber() : 0;
  const delayMs = list.isAtList ? 0 : list.wholeNumber();
  const order = list.order();
  const value = aggregate?.isNumeric ? list.lastNumber() : list.lastText();
  if (!list.isValid) return undefined;
  return { key: key.toString(), timeMs, count, spanMs, delayMs, order, value };
}

export function watermarkText({
  timeMs,
  stage,
  partition,
  partitions,
  newestMs,
}: Watermark): string {
  return JSON.stringify({ watermarkMs: timeMs, stage, partition, partitions, newestMs });
}

/** Every item has a key, and no watermark has. */
export function readWatermark({ key, value }: InputRecord): Watermark | undefined {
  const match = key === null ? WATERMARK.exec(value?.toString() ?? '') : null;
  const [, timeMs = 0, stage = 0, partition = 0, partitions = 0] = match?.map(Number) ?? [];
  const newestMs = Number(match?.[5] ?? 0);
  return partition < partitions ? { timeMs, stage, partition, partitions, newestMs } : undefined;
}
