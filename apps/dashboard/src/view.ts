// What the server tells the page. Both import these types, so this file imports nothing.

export interface Query {
  readonly search: string;
  /** One user, by the exact name. The search then counts for nothing. */
  readonly user?: string;
  /** For a job with several sinks. By default it is the first. */
  readonly sink?: string;
  /** The start of the window to show. By default it is the latest. */
  readonly windowMs?: number;
  /** For a paused page: leaves out the windows that start later, or another job's results that arrived later. */
  readonly untilMs?: number;
}

export interface Row {
  readonly user: string;
  readonly bytes: number;
  readonly edits: number;
}

export interface ResultRow extends Row {
  readonly startMs: number;
  readonly endMs: number;
  readonly partition: number;
  readonly firstOffset: number;
  readonly lastOffset: number;
}

export interface WindowTotals {
  readonly startMs: number;
  readonly endMs: number;
  /** The positive results together, and the negative ones. */
  readonly added: number;
  readonly removed: number;
  readonly results: number;
  readonly edits: number;
}

export interface WindowView extends WindowTotals {
  /** Those whose results have arrived. */
  readonly partitions: readonly number[];
  /** The results that there was no room for. They are in the totals, but no search finds them. */
  readonly unlisted: number;
  /** The largest of the results. */
  readonly rows: readonly ResultRow[];
}

export interface TopView {
  /** The windows that it sums end here, and together are `spanMs` long. */
  readonly endMs: number;
  readonly spanMs: number;
  readonly users: number;
  /** The results in those windows that there was no room for, so that the ranking lacks them. */
  readonly unlisted: number;
  /** The largest of them, each with the start of its last window. */
  readonly rows: readonly (Row & { readonly lastStartMs: number })[];
}

export type Cell = string | number;

export interface RecentRow {
  readonly timeMs: number;
  readonly key: string;
  readonly text: string;
  /** For a JSON result, one for each column, and null where it has no such field. */
  readonly cells?: readonly (Cell | null)[];
}

export interface RecentView {
  readonly sinks: readonly string[];
  /** The one that the rows are from. */
  readonly sink: string;
  /** When the last result arrived, by the dashboard's clock. As `untilMs` it leaves out all later ones. */
  readonly arrivedMs: number;
  /** The names of the rows' fields. */
  readonly columns: readonly string[];
  /** The rows have more fields than there is room for. */
  readonly hasMoreFields: boolean;
  /** How many were searched. */
  readonly kept: number;
  /** The newest first. */
  readonly rows: readonly RecentRow[];
}

/** Every figure in it is of the users that match the search. */
export interface ResultsView {
  readonly search: string;
  /** The dashboard has not yet read back all that it will keep. */
  readonly isFilling: boolean;
  /** The start of the oldest window that is kept, whatever the query. */
  readonly keptFromMs?: number;
  readonly series: readonly WindowTotals[];
  /** Absent if there is none, or the one asked for is no longer kept. */
  readonly window?: WindowView;
  readonly top: TopView;
  /** Only for a job whose results are not users' bytes. The rest is then empty. */
  readonly recent?: RecentView;
}

export interface EditView {
  readonly offset: number;
  readonly timeMs: number;
  readonly bytes: number;
  readonly title?: string;
  readonly diffUrl?: string;
  readonly summary?: string;
}

export interface EditsView {
  /** The first of them. */
  readonly edits: readonly EditView[];
  /** Of all that were found. They differ from the result's if retention has deleted some. */
  readonly count: number;
  readonly bytes: number;
}
