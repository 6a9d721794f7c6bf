import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { SpanQuery, SpanView } from '../../src/spans/span-view.js';
import { go, useAddress } from '../address.js';
import { Card, Empty } from '../card.js';
import { FilterForm, type JobFacts } from './filter-form.js';
import { RangeForm } from './range-form.js';
import { choiceIn, goToRange, type Range } from './range.js';
import { ReadStatus } from './read-status.js';
import { TopCards } from './top-cards.js';
import { TotalsCard } from './totals-card.js';
import { useSpan } from './use-span.js';

const TITLE = 'History';

export function SpanPage(): VNode {
  const { query, preset, fault } = choiceIn(useAddress());
  return (
    <div class="spans">
      {query ? (
        <Span query={query} preset={preset} />
      ) : (
        <Card id="span-range" title={TITLE}>
          <RangeForm
            preset={undefined}
            range={{}}
            onSame={() => {
              goToRange({});
            }}
          />
          <div class="read-status">
            <p role="alert" class="failed">
              {fault}
            </p>
          </div>
        </Card>
      )}
    </div>
  );
}

function Span({ query, preset }: { readonly query: SpanQuery; readonly preset?: string }): VNode {
  const read = useSpan(query);
  const view = read.reading.kind === 'done' ? read.reading.view : undefined;
  const job = useRef<JobFacts>(undefined);
  job.current = view ?? job.current;
  const keepFocus = useKeptFocus(view);

  if (read.reading.kind === 'no-history') {
    return (
      <Card id="span-range" title={TITLE}>
        <Empty>There is no history: this job runs without Kafka, so nothing is stored.</Empty>
      </Card>
    );
  }
  const range = view && rangeOf(view, query);
  return (
    <>
      <Card id="span-range" title={TITLE} subtitle="A length counts back from the newest result">
        <div class="span-forms">
          <RangeForm
            preset={preset}
            range={preset === undefined ? query : (range ?? {})}
            onSame={read.readAgain}
          />
          <FilterForm job={job.current} user={query.user} topic={query.topic} />
        </div>
        <ReadStatus {...read} />
      </Card>
      {view && (
        <TotalsCard
          {...{ view, query, range }}
          onZoom={(zoomed) => {
            if (zoomed.fromMs === query.fromMs && zoomed.untilMs === query.untilMs) return;
            keepFocus();
            goToRange(zoomed);
          }}
        />
      )}
      {view && view.keys > 0 && (
        <TopCards
          view={view}
          onChoose={(user) => {
            keepFocus();
            go({ user: user === query.user ? undefined : user });
          }}
        />
      )}
    </>
  );
}

/** The dates that were asked for. Where there are none, those of the results, in whole seconds. */
function rangeOf({ covered, fromMs: startMs = 0 }: SpanView, query: SpanQuery): Range | undefined {
  const firstMs = covered && Math.floor(Math.max(covered.fromMs, startMs) / 1_000) * 1_000;
  const fromMs = query.fromMs ?? firstMs;
  const untilMs = query.untilMs ?? (covered && Math.ceil(covered.untilMs / 1_000) * 1_000);
  return fromMs === undefined || untilMs === undefined ? undefined : { fromMs, untilMs };
}

/**
 * The figures go while a range is read, and with them whatever was pressed. So the focus waits on
 * Cancel, and moves on to the new chart. That also brings both into sight on a phone.
 */
function useKeptFocus(view: SpanView | undefined): () => void {
  const waiting = useRef<HTMLElement | null>(null);
  useEffect(() => {
    if (!view) return;
    if (waiting.current === document.activeElement) {
      document.querySelector<HTMLElement>('.span-chart .plot')?.focus();
    }
    waiting.current = null;
  }, [view]);
  return () => {
    waiting.current = document.querySelector<HTMLElement>('.read-status button');
    waiting.current?.focus();
  };
}
