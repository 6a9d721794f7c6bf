import { isObject, parseJson } from '@wiki-edits/wiki';

/** A title has 255 bytes at most. Longer texts are truncated, so that memory stays bounded. */
export const LONGEST_TEXT = 255;
/** A bounded run closes its last sessions early. A time further ahead would stay the newest for good. */
const MOST_AHEAD_MS = 3_600_000;
const MOST_PAGES = 10;

export interface Page {
  readonly channel: string;
  readonly title: string;
}

export interface TrendingList {
  readonly startMs: number;
  readonly endMs: number;
  readonly pages: readonly (Page & { readonly edits: number })[];
}

/** Reads one field. It is undefined if the value does not fit. */
type Field<T> = (value: unknown) => T | undefined;
type Read<F> = F extends Field<infer T> ? T : never;

const text: Field<string> = (value) => {
  if (typeof value !== 'string') return undefined;
  // A plain slice would keep the whole text in memory.
  return value.length > LONGEST_TEXT ? structuredClone(`${value.slice(0, LONGEST_TEXT)}…`) : value;
};

const integerIn = (value: unknown, least: number, most: number): number | undefined =>
  Number.isSafeInteger(value) && Number(value) >= least && Number(value) <= most
    ? Number(value)
    : undefined;

const bytes: Field<number> = (value) => integerIn(value, -Infinity, Infinity);
const count: Field<number> = (value) => integerIn(value, 1, Infinity);
const time: Field<number> = (value) => integerIn(value, -MOST_AHEAD_MS, Date.now() + MOST_AHEAD_MS);

/** The object that it returns has these fields alone. */
function objectOf<T>(fields: { readonly [K in keyof T]: Field<T[K]> }): Field<Readonly<T>> {
  return (value) => {
    if (!isObject(value)) return undefined;
    const entries = Object.entries<Field<unknown>>(fields).map(
      ([name, read]) => [name, read(value[name])] as const,
    );
    const isWhole = entries.every(([, each]) => each !== undefined);
    return isWhole ? (Object.fromEntries(entries) as T) : undefined;
  };
}

const PAGE = { channel: text, title: text };
const listedPage = objectOf({ ...PAGE, edits: count });

const pages: Field<TrendingList['pages']> = (value) => {
  if (!Array.isArray(value) || value.length > MOST_PAGES) return undefined;
  const read = value.map(listedPage);
  return read.every((page) => page !== undefined) ? read : undefined;
};

function jsonOf<T>(field: Field<T>): (text: string) => T | undefined {
  return (json) => field(parseJson(json));
}

const session = objectOf({ user: text, startMs: time, endMs: time, edits: count, bytes });
const revert = objectOf({ ...PAGE, user: text, reverted: text, bytes, timeMs: time });
const war = objectOf({ ...PAGE, reverts: count, timeMs: time });

export type Session = Read<typeof session>;
export type Revert = Read<typeof revert>;
export type War = Read<typeof war>;

// Anyone may have written to a job's topic, so each of these gives undefined for what is no result.
export const readTrendingList = jsonOf<TrendingList>(
  objectOf({ startMs: time, endMs: time, pages }),
);
export const readSession = jsonOf(session);
export const readRevert = jsonOf(revert);
export const readWar = jsonOf(war);

export const keyOfPage = ({ channel, title }: Page): string => JSON.stringify([channel, title]);
