import type { VNode } from 'preact';
import type { WindowView } from '../../src/view.js';
import { Card, Empty } from '../card.js';
import { counted, signed, span, whole } from '../format.js';
import { SignedBars } from '../signed-bars.js';
import { absenceOf } from './absence.js';
import { openResult, pickWindow } from './choices.js';
import type { Shown } from './use-shown.js';
import { isNarrowed, Whom } from './whom.js';

interface Props {
  readonly pickedMs: number | undefined;
  readonly shown: Shown;
  readonly onHold: (isHeld: boolean) => void;
}

export function WindowCard({ pickedMs, shown, onHold }: Props): VNode {
  const { query, mark, results } = shown;
  const absence = absenceOf(shown);
  const window = absence === undefined ? results.window : undefined;
  const isLatest =
    query.windowMs === undefined && mark === undefined && shown.missing === undefined;
  return (
    <Card
      id="window"
      title={isLatest ? 'Latest window' : query.windowMs === undefined ? 'Window' : 'Past window'}
      mark={mark}
      aside={<Steps pickedMs={pickedMs} shown={shown} />}
    >
      {window ? (
        <>
          <p class="one-line quiet">
            {span(window)}
            {isNarrowed(query) && (
              <>
                , for <Whom query={query} />
              </>
            )}
          </p>
          <Totals window={window} />
          {window.rows.length === 0 ? (
            <Empty>
              Nothing by <Whom query={query} /> in this window.
            </Empty>
          ) : (
            <div class="scroller">
              <SignedBars rows={window.rows} onChoose={openResult} onHold={onHold} />
            </div>
          )}
          <p class="foot quiet">
            <span>{hintOf(window, shown)}</span>
            <span class="arrived">
              From partition{window.partitions.length > 1 && 's'} {window.partitions.join(', ')}
            </span>
          </p>
        </>
      ) : (
        <Empty>{absence ?? 'That window is not among those kept here. Look in History.'}</Empty>
      )}
    </Card>
  );
}

function hintOf({ rows, results, unlisted }: WindowView, { query, mark }: Shown): string {
  if (unlisted > 0 && isNarrowed(query))
    return `${counted(unlisted, 'result')} could not be searched.`;
  if (mark === 'Held') return 'Held while you use a list.';
  if (rows.length < results) return `The ${rows.length} largest of ${whole(results)}.`;
  return rows.length > 0 ? 'A row opens its edits.' : '';
}

function Steps({ pickedMs, shown: { results, mark } }: Omit<Props, 'onHold'>): VNode {
  const shownMs = pickedMs ?? results.window?.startMs ?? Infinity;
  // During a search, the steps go to the windows that have a match.
  const starts = results.series.filter((each) => each.results > 0).map(({ startMs }) => startMs);
  const earlier = starts.findLast((startMs) => startMs < shownMs);
  const later = starts.find((startMs) => startMs > shownMs);

  // Not `disabled`, which would drop the keyboard's focus at the end of the history.
  const step = (label: string, isPossible: boolean, to: number | undefined): VNode => (
    <button
      type="button"
      aria-disabled={!isPossible}
      onClick={() => {
        if (isPossible) pickWindow(to);
      }}
    >
      {label}
    </button>
  );
  return (
    <div class="steps" role="group" aria-label="Pick a window">
      {step('Earlier', earlier !== undefined, earlier)}
      {step('Later', later !== undefined, later)}
      {step('Latest', pickedMs !== undefined || mark === 'Held', undefined)}
    </div>
  );
}

function Totals({ window }: { readonly window: WindowView }): VNode {
  return (
    <dl class="figures">
      <div>
        <dt>Users</dt>
        <dd>{whole(window.results)}</dd>
      </div>
      <div>
        <dt>Edits</dt>
        <dd>{whole(window.edits)}</dd>
      </div>
      <div>
        <dt>Bytes added</dt>
        <dd class="added">{signed(window.added)}</dd>
      </div>
      <div>
        <dt>Bytes removed</dt>
        <dd class="removed">{signed(window.removed)}</dd>
      </div>
    </dl>
  );
}
