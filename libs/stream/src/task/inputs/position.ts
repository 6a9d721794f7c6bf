import type { Stage } from '../../plan/stage.js';
import type { Order } from '../../time/order.js';
import type { ResultWindow } from '../records.js';

/** In a stage that orders its items, every state's key has a colon or a slash, so none is this. */
const POSITION_KEY = Buffer.from('position');
/** Any other stage stores its states under the users' own keys. Those are UTF-8, which never has this byte. */
const ESCAPED_POSITION_KEY = Buffer.concat([Buffer.of(0xfe), POSITION_KEY]);

/** The part of a shuffle's checkpoint that would not fit an offset's metadata. It is in the changelog. */
export interface Position {
  /** Of the last item that was released, in the millisecond of the checkpoint's watermark. */
  readonly order: Order;
  /** Of each task that sends to it, by stage and partition. */
  readonly watermarks?: readonly (readonly number[])[];
  /** The latest `newestMs` of their watermarks, if those have one. */
  readonly newestMs?: number;
  /** See `Operator.lastWindow`. */
  readonly lastWindow?: ResultWindow;
}

export function getPositionKey({ stateful }: Stage): Buffer {
  return stateful?.isOrdered ? POSITION_KEY : ESCAPED_POSITION_KEY;
}

export function isPositionKey(stage: Stage, key: string | Buffer | null): boolean {
  return key !== null && typeof key !== 'string' && key.equals(getPositionKey(stage));
}
