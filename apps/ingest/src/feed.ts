import type { PartitionTail } from '@wiki-edits/kafka';
import type { Connection } from '@wiki-edits/observability';
import type { LogRecord } from '@wiki-edits/runtime';
import type { FeedLine } from '@wiki-edits/wiki';
import type { EventStreamsSettings } from './eventstreams/event-source.js';
import type { IrcSettings } from './irc/irc-session.js';

export const RECONNECT_BACKOFF = { firstMs: 500, longestMs: 30_000 };

export interface FeedSettings extends IrcSettings, EventStreamsSettings {
  readonly source: 'irc' | 'eventstreams' | 'auto';
}

export type Headers = Readonly<Record<string, string>>;

/** One line or event of a feed. */
export interface Heard {
  readonly channel: string;
  /** As it came. */
  readonly text: string;
  /** `filtered` is from another wiki, and a `repeat` was handed over before. */
  readonly line: FeedLine | { kind: 'filtered' | 'repeat' };
  readonly timeMs: number;
  /** To be stored with an edit, for a later run to resume from. */
  readonly headers?: Headers;
}

/** What a feed that can pause and resume needs to know of the place where its edits go. */
export interface Store {
  readonly topic?: string;
  /** How many were handed over, and are not safely stored yet. */
  readonly waiting: number;
  /** Its last records, if it keeps any. */
  tail?<T>(
    read: (record: LogRecord) => T,
    connection: Connection,
    stop: AbortSignal,
  ): Promise<PartitionTail<T>[]>;
}

export interface Outlet {
  readonly hear: (heard: Heard) => void;
  readonly store: Store;
}
