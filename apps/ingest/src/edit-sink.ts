import type { Edit } from '@wiki-edits/wiki';
import type { Headers, Store } from './feed.js';

/** Where the bridge puts edits. */
export abstract class EditSink implements Store {
  abstract readonly waiting: number;
  abstract start(): void;
  /** Must not wait. */
  abstract add(edit: Edit, timeMs: number, headers?: Headers): void;
  abstract close(): Promise<void>;
}
