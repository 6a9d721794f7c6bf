import type { Query, ResultsView, Row, TopView, WindowTotals, WindowView } from '../view.js';
import { resultRow, type KeptWindow, type WindowPart } from './history.js';
import { searchable } from './search.js';

const WINDOW_ROWS = 100;
const TOP_ROWS = 10;
const TOP_SPAN_MS = 5 * 60_000;

/** The part of the history that a page shows. Its size does not depend on the traffic. */
export function resultsView(
  kept: readonly KeptWindow[],
  query: Query,
): Omit<ResultsView, 'isFilling'> {
  const { search, untilMs = Infinity } = query;
  const wanted = wantedBy(query);
  const windows = kept.filter(({ startMs }) => startMs <= untilMs);
  const matching = windows.map((window) => matchesIn(window, wanted));
  const startMs = query.windowMs ?? windows.at(-1)?.startMs;
  const picked = matching.find(({ totals }) => totals.startMs === startMs);

  // By the results' own time, so that a replay has top users too. A search looks at all there is.
  const fromMs = !wanted ? (matching.at(-1)?.totals.endMs ?? 0) - TOP_SPAN_MS : -Infinity;
  const recent = matching.filter(({ totals }) => totals.endMs > fromMs);
  return {
    search,
    keptFromMs: kept[0]?.startMs,
    series: matching.map(({ totals }) => totals),
    window: picked && windowView(picked, wanted),
    top: topView(recent, wanted),
  };
}

/** The users that a query narrows the view to. */
interface Wanted {
  matches(row: Row): boolean;
  isWholeName(row: Row): boolean;
}

function wantedBy({ search, user: chosen }: Query): Wanted | undefined {
  if (chosen !== undefined) {
    const isChosen = ({ user }: Row): boolean => user === chosen;
    return { matches: isChosen, isWholeName: isChosen };
  }
  const text = searchable(search.trim());
  if (text === '') return undefined;
  return {
    matches: (row) => searchableNameOf(row).includes(text),
    isWholeName: (row) => searchableNameOf(row) === text,
  };
}

/** A search is made again for each new result, and a name is slow to put into this form. */
const SEARCHABLE_NAMES = new WeakMap<Row, string>();

function searchableNameOf(row: Row): string {
  let name = SEARCHABLE_NAMES.get(row);
  if (name === undefined) SEARCHABLE_NAMES.set(row, (name = searchable(row.user)));
  return name;
}

interface Matches {
  readonly totals: WindowTotals;
  readonly unlisted: number;
  readonly parts: readonly { readonly part: WindowPart; readonly rows: readonly Row[] }[];
}

function matchesIn({ startMs, parts }: KeptWindow, wanted: Wanted | undefined): Matches {
  const totals = { startMs, endMs: startMs, added: 0, removed: 0, results: 0, edits: 0 };
  const matches = Array.from(parts.values(), (part) => {
    const all = [...part.rows.values()];
    const rows = wanted ? all.filter((row) => wanted.matches(row)) : all;
    for (const { bytes, edits } of rows) {
      totals[bytes < 0 ? 'removed' : 'added'] += bytes;
      totals.edits += edits;
    }
    totals.results += rows.length;
    totals.endMs = Math.max(totals.endMs, part.endMs);
    for (const name of ['added', 'removed', 'results', 'edits'] as const) {
      if (!wanted) totals[name] += part.overflow[name];
    }
    return { part, rows };
  });
  const unlisted = matches.reduce((sum, { part }) => sum + part.overflow.results, 0);
  return { totals, unlisted, parts: matches };
}

function windowView({ totals, unlisted, parts }: Matches, wanted: Wanted | undefined): WindowView {
  const candidates = parts.flatMap(({ part, rows }) =>
    largest(rows, WINDOW_ROWS, wanted).map((row) => resultRow(row, part, totals.startMs)),
  );
  return {
    ...totals,
    unlisted,
    partitions: parts.map(({ part }) => part.partition).sort((a, b) => a - b),
    rows: largest(candidates, WINDOW_ROWS, wanted),
  };
}

function topView(windows: readonly Matches[], wanted: Wanted | undefined): TopView {
  const users = new Map<
    string,
    { user: string; bytes: number; edits: number; lastStartMs: number }
  >();
  for (const { totals, parts } of windows) {
    for (const { user, bytes, edits } of parts.flatMap(({ rows }) => rows)) {
      let sum = users.get(user);
      if (!sum) users.set(user, (sum = { user, bytes: 0, edits: 0, lastStartMs: 0 }));
      sum.bytes += bytes;
      sum.edits += edits;
      sum.lastStartMs = totals.startMs;
    }
  }
  const endMs = windows.at(-1)?.totals.endMs ?? 0;
  return {
    endMs,
    spanMs: endMs - (windows[0]?.totals.startMs ?? 0),
    users: users.size,
    unlisted: windows.reduce((sum, { unlisted }) => sum + unlisted, 0),
    rows: largest([...users.values()], TOP_ROWS, wanted),
  };
}

/** By size in either direction. The very name that was searched for is never left out. */
function largest<T extends Row>(
  rows: readonly T[],
  count: number,
  wanted: Wanted | undefined,
): T[] {
  const first = new Set(wanted && rows.filter((row) => wanted.isWholeName(row)));
  const size = (row: T): number => (first.has(row) ? Number.MAX_VALUE : Math.abs(row.bytes));
  return rows.toSorted((a, b) => size(b) - size(a)).slice(0, count);
}
