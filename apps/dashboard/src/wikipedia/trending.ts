import { sinkFor, type CardContent, type Wanted } from './card-content.js';
import { Latest } from './latest.js';
import { pageView } from './links.js';
import { keyOfPage, readTrendingList, type TrendingList } from './results.js';
import type { TrendingRow, TrendingView } from './views.js';

const MINUTE_MS = 60_000;
const LISTS_KEPT = 24 * 60;
const LISTS_IN_A_TREND = 15;

export class Trending implements CardContent<TrendingView> {
  readonly #lists = new Latest<TrendingList>({
    most: LISTS_KEPT,
    read: readTrendingList,
    timeOf: ({ endMs }) => endMs,
    keyOf: ({ endMs }) => String(endMs),
  });
  readonly sinks = [sinkFor(this.#lists)];

  view({ endMs: wantedMs, isSimulated }: Wanted): TrendingView {
    const lists = this.#lists.all;
    const [newest, oldest] = [lists[0], lists.at(-1)];
    if (!newest || !oldest) return {};
    const kept = { firstMs: oldest.endMs, lastMs: newest.endMs };
    const listAt = (endMs: number): TrendingList | undefined =>
      lists.find((each) => each.endMs === endMs);
    const list = listAt(wantedMs ?? newest.endMs);
    if (!list) return { kept };

    const { startMs, endMs, pages } = list;
    const recent = Array.from({ length: LISTS_IN_A_TREND }, (_, age) =>
      listAt(endMs - age * MINUTE_MS),
    ).reverse();
    const before = recent.at(-2)?.pages.map(keyOfPage);
    const rows = pages.map((page, place): TrendingRow => {
      const key = keyOfPage(page);
      return {
        page: pageView(page, isSimulated),
        edits: page.edits,
        rise: before && (before.includes(key) ? before.indexOf(key) - place : 'new'),
        trend: recent.map(
          (each) => each?.pages.find((other) => keyOfPage(other) === key)?.edits ?? null,
        ),
      };
    });
    return { kept, list: { startMs, endMs, rows } };
  }
}
