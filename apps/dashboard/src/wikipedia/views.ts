// What the server sends for the Wikipedia cards. The page imports these types.

export type CardName = 'trending-pages' | 'edit-sessions' | 'edit-wars';

/** Why a card has no figures. */
export type Absence =
  | { readonly kind: 'reading' | 'starting' | 'behind' | 'stalled' }
  | { readonly kind: 'stopped'; readonly command: string }
  | { readonly kind: 'unreadable'; readonly problem: string };

export interface Presence {
  /** `idle` means that the job is up to date, but its newest edit is not recent, as after a replay. */
  readonly kind: 'live' | 'idle' | 'finished';
  /** The time of the newest edit that the job has read. It is 0 if there is none. */
  readonly newestEditMs: number;
}

export interface Figures<T> extends Presence {
  readonly content: T;
  /** Records that the card has read from the job's topics, and that are not its results. */
  readonly leftOut: number;
}

export type CardView<T> = Absence | Figures<T>;

/** A title or a user's name, with its address if it has one. */
export interface Named {
  readonly text: string;
  readonly url?: string;
}

export interface PageView extends Named {
  /** Such as `en.wikipedia`. */
  readonly wiki: string;
}

export interface TrendingRow {
  readonly page: PageView;
  readonly edits: number;
  /** Places gained since the list of a minute before. It is absent if there is no such list. */
  readonly rise?: number | 'new';
  /** Its edits in the last lists, oldest first, with null where it was not listed. */
  readonly trend: readonly (number | null)[];
}

export interface TrendingView {
  /** The ends of the oldest and of the newest list that are kept. */
  readonly kept?: { readonly firstMs: number; readonly lastMs: number };
  readonly list?: {
    readonly startMs: number;
    readonly endMs: number;
    readonly rows: readonly TrendingRow[];
  };
}

export interface SessionRow {
  readonly user: Named;
  /** That of the session's last edit, if the edits topic still holds it. */
  readonly wiki?: string;
  readonly firstEditMs: number;
  readonly lastEditMs: number;
  readonly edits: number;
  readonly bytes: number;
}

export interface SessionsView {
  /** How many of the latest sessions the rows were chosen from. */
  readonly among: number;
  readonly rows: readonly SessionRow[];
  /** While there are none: the earliest time at which one can end. */
  readonly firstDueMs?: number;
}

export interface WarRow {
  /** Its address is that of the page's history. */
  readonly page: PageView;
  /** In the hour up to the last one. */
  readonly reverts: number;
  readonly timeMs: number;
}

export interface RevertRow {
  readonly page: PageView;
  readonly user: Named;
  readonly reverted: Named;
  readonly bytes: number;
  readonly timeMs: number;
}

export interface WarsView {
  readonly wars: readonly WarRow[];
  readonly reverts: readonly RevertRow[];
}
