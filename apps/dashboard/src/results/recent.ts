import type { TracedResult } from '@wiki-edits/runtime';
import type { Query, RecentView } from '../view.js';
import { fieldsOf, MOST_FIELDS, type Fields } from './fields.js';
import { searchable } from './search.js';
import { truncated } from './truncated.js';

const KEPT = 2_000;
const SHOWN = 100;
const LONGEST_TEXT = 500;

interface KeptResult {
  readonly arrivedMs: number;
  readonly timeMs: number;
  /** It was not in the topic when the dashboard started. */
  readonly isNew: boolean;
  readonly key: string;
  readonly text: string;
  readonly fields: Fields | undefined;
  /** What a search looks through. It is made at the first search. */
  searchable?: readonly string[];
}

/** The latest results in each sink of any job. */
export class RecentResults {
  readonly #sinks = new Map<string, KeptResult[]>();
  #version = 0;
  #arrivedMs = 0;
  #viewedUntilMs = 0;

  constructor(private readonly nowMs: () => number = Date.now) {}

  /** It changes whenever the content does. */
  get version(): number {
    return this.#version;
  }

  add({ timeMs, key, text }: TracedResult, sink: string, isNew: boolean): void {
    if (Number.isNaN(new Date(timeMs).getTime())) return;
    this.#version += 1;
    // A pause goes by arrival, because a result's own time can be any. One that comes after a view
    // was made must be stamped later than all in that view, even within the same millisecond.
    this.#arrivedMs = Math.max(this.nowMs(), this.#arrivedMs, this.#viewedUntilMs + 1);
    const results = this.#sinks.get(sink) ?? [];
    this.#sinks.set(sink, results);
    results.push({
      arrivedMs: this.#arrivedMs,
      timeMs,
      isNew,
      key: truncated(key, LONGEST_TEXT),
      text: truncated(text, LONGEST_TEXT),
      fields: fieldsOf(text),
    });
    if (results.length >= 2 * KEPT) trim(results);
  }

  /** Of the query's sink if that is one of `sinks`, and otherwise of the first. */
  view(query: Query, sinks: readonly string[]): RecentView {
    const { search, untilMs = Infinity } = query;
    const sink = sinks.find((each) => each === query.sink) ?? sinks[0] ?? '';
    const all = this.#sinks.get(sink) ?? [];
    trim(all);
    this.#viewedUntilMs = this.#arrivedMs;

    const kept = all.filter(({ arrivedMs }) => arrivedMs <= untilMs);
    const wanted = searchable(search.trim());
    const matching = wanted === '' ? kept : kept.filter((result) => contains(result, wanted));
    const shown = matching.slice(-SHOWN);
    const names = [...new Set(shown.flatMap(({ fields }) => [...(fields?.cells.keys() ?? [])]))];
    const columns = names.slice(0, MOST_FIELDS);
    return {
      sinks,
      sink,
      arrivedMs: Math.min(this.#arrivedMs, untilMs),
      kept: kept.length,
      columns,
      hasMoreFields: names.length > columns.length || shown.some(({ fields }) => fields?.hasMore),
      rows: shown.reverse().map(({ timeMs, key, text, fields }) => {
        const cells = columns.map((name) => fields?.cells.get(name) ?? null);
        return {
          timeMs,
          key,
          text,
          cells: cells.some((cell) => cell !== null) ? cells : undefined,
        };
      }),
    };
  }
}

/** Old results go by time, because partitions are read one after another at the start. New ones stay as they came. */
function trim(results: KeptResult[]): void {
  const rankOf = ({ isNew, timeMs }: KeptResult): number => (isNew ? Number.MAX_VALUE : timeMs);
  results.sort((a, b) => rankOf(a) - rankOf(b)).splice(0, results.length - KEPT);
}

function contains(result: KeptResult, wanted: string): boolean {
  const { key, text, fields } = result;
  result.searchable ??= [key, text, ...(fields?.cells.values() ?? [])].map((each) =>
    searchable(String(each)),
  );
  return result.searchable.some((each) => each.includes(wanted));
}
