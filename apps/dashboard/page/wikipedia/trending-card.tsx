import type { VNode } from 'preact';
import type { Figures, TrendingRow, TrendingView } from '../../src/wikipedia/views.js';
import { go, useAddress } from '../address.js';
import { Empty } from '../card.js';
import { counted, whole } from '../format.js';
import { Text } from '../text.js';
import { CardFrame } from './card-frame.js';
import { MinuteSlider } from './minute-slider.js';
import { Name } from './name.js';
import { Rows } from './rows.js';
import { minute, MINUTE_MS, minutes, moment } from './times.js';

export function TrendingCard({ isPaused }: { readonly isPaused: boolean }): VNode {
  const chosen = useAddress().get('trending') ?? '';
  const endMs = /^\d{1,14}$/.test(chosen) ? Number(chosen) : undefined;
  return (
    <CardFrame<TrendingView>
      name="trending-pages"
      title="Trending pages"
      subtitle="The most edits in 10 minutes"
      endMs={endMs}
      isPaused={isPaused}
    >
      {(figures) => <Trending figures={figures} endMs={endMs} />}
    </CardFrame>
  );
}

interface Props {
  readonly figures: Figures<TrendingView>;
  readonly endMs: number | undefined;
}

function Trending({ figures, endMs }: Props): VNode {
  const { kept, list } = figures.content;
  if (!kept) return <Empty>{whenItFills(figures)}</Empty>;
  const shownMs = endMs ?? kept.lastMs;
  const most = Math.max(...(list?.rows ?? []).flatMap(({ trend }) => trend.map(Number)));
  return (
    <>
      {/* It comes first, because below lists of different heights it would move while it is dragged. */}
      <div class="minutes">
        <span class="when">{list ? minutes(list.startMs, list.endMs) : moment(shownMs)}</span>
        <MinuteSlider kept={kept} shownMs={shownMs} />
        <button
          type="button"
          aria-disabled={endMs === undefined}
          onClick={() => {
            if (endMs !== undefined) go({ trending: undefined });
          }}
        >
          Newest
        </button>
      </div>
      {list ? (
        <Rows label="Trending pages">
          {list.rows.map((row, at) => (
            <Row row={row} place={at + 1} most={most} />
          ))}
        </Rows>
      ) : (
        <Empty>No list that is kept ends at that time.</Empty>
      )}
    </>
  );
}

function whenItFills({ kind, newestEditMs }: Figures<TrendingView>): string {
  if (kind === 'finished') return 'The run has found no page.';
  if (kind === 'idle') return 'The first list comes about a minute after edits begin to arrive.';
  return `The first list comes just after ${minute(newestEditMs + MINUTE_MS)}, and then one every minute.`;
}

interface RowProps {
  readonly row: TrendingRow;
  readonly place: number;
  /** The greatest value in any row's trend, so that all have one scale. */
  readonly most: number;
}

function Row({ row: { page, edits, rise, trend }, place, most }: RowProps): VNode {
  return (
    <li>
      <span class="place quiet">{place}</span>
      <Name class="title" of={page} />
      <span class="detail quiet">
        <Rise rise={rise} />
        <span class="wiki">
          <Text>{page.wiki}</Text>
        </span>
      </span>
      <span class="trend" aria-hidden="true">
        {trend.map((each) => (
          <span style={{ height: each === null ? undefined : `${(100 * each) / most}%` }} />
        ))}
      </span>
      <span class="amount">{whole(edits)}</span>
      <span class="unit quiet">{edits === 1 ? 'edit' : 'edits'}</span>
    </li>
  );
}

function Rise({ rise }: Pick<TrendingRow, 'rise'>): VNode | null {
  if (rise === undefined || rise === 0) return null;
  if (rise === 'new') return <span class="rise new">New</span>;
  const [kind, arrow, word] = rise > 0 ? ['added', '▲', 'Up'] : ['removed', '▼', 'Down'];
  const label = `${word} ${counted(Math.abs(rise), 'place')} in a minute`;
  return (
    <span class={`rise ${kind}`} role="img" aria-label={label} title={label}>
      {arrow} {Math.abs(rise)}
    </span>
  );
}
