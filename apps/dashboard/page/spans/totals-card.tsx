import type { VNode } from 'preact';
import type { SpanQuery, SpanView } from '../../src/spans/span-view.js';
import { Card, Empty } from '../card.js';
import { counted, signed, signOf, whole } from '../format.js';
import { Text } from '../text.js';
import { lengthText, rangeText } from './dates.js';
import type { Range } from './range.js';
import { slotMsOf, slotsOf } from './slots.js';
import { SpanChart } from './span-chart.js';

/** Of the window's width. A thumb needs wider bars than a mouse. */
const pixelsPerBar = (): number => (matchMedia('(pointer: coarse)').matches ? 14 : 6);

interface Props {
  readonly view: SpanView;
  readonly query: SpanQuery;
  /** Absent if there is nothing in it. */
  readonly range: Range | undefined;
  readonly onZoom: (range: Range) => void;
}

export function TotalsCard({ view, query: { user, untilMs }, range, onZoom }: Props): VNode {
  const { isPerUser, totals } = view;
  const slotMs = slotMsOf(view, Math.max(1, Math.floor(innerWidth / pixelsPerBar())));
  const hasBars = totals.results > 0;
  const title = `${isPerUser ? 'Bytes' : 'Results'}${hasBars ? ` per ${lengthText(slotMs)}` : ''}`;
  const ofUser = user !== undefined && (
    <>
      , of “<Text>{user}</Text>”
    </>
  );
  const zoomOut = range && (
    <button
      type="button"
      onClick={() => {
        const lengthMs = range.untilMs - range.fromMs;
        onZoom({ fromMs: range.fromMs - lengthMs, untilMs: range.untilMs + lengthMs });
      }}
    >
      Zoom out
    </button>
  );
  return (
    <Card
      id="span-totals"
      title={title}
      subtitle={
        range && (
          <>
            {rangeText(range)}
            {ofUser}
          </>
        )
      }
      aside={untilMs !== undefined && zoomOut}
    >
      {hasBars && <Figures view={view} isOfAll={user === undefined} />}
      {hasBars ? (
        <SpanChart
          // What was chosen among bars of another length would be other bars now.
          key={slotMs}
          slots={slotsOf(view, slotMs, { fromMs: view.fromMs, untilMs })}
          {...{ slotMs, isPerUser, onZoom }}
        />
      ) : (
        <Empty>This range has no results{ofUser}.</Empty>
      )}
      {notesOn(view).map((note) => (
        <p class="span-note quiet">{note}</p>
      ))}
      {view.unsettledWindows > 0 && (
        <p class="span-note caution">
          These figures may lack some edits: {counted(view.unsettledWindows, 'window')} came again
          with other edits, and cannot be matched with the rest. If the job is still catching up
          after a reset, read again when it has.
        </p>
      )}
    </Card>
  );
}

function Figures({ view, isOfAll }: { readonly view: SpanView; readonly isOfAll: boolean }): VNode {
  const { results, edits, added, removed } = view.totals;
  const figure = (name: string, text: string, kind?: string): VNode => (
    <div>
      <dt>{name}</dt>
      <dd class={kind}>{text}</dd>
    </div>
  );
  return (
    <dl class="figures">
      {isOfAll && figure(view.isPerUser ? 'Users' : 'Keys', whole(view.keys))}
      {view.isPerUser ? (
        <>
          {figure('Edits', whole(edits))}
          {figure('Net bytes', signed(added + removed), signOf(added + removed))}
          {figure('Added', signed(added), 'added')}
          {figure('Removed', signed(removed), 'removed')}
        </>
      ) : (
        figure('Results', whole(results))
      )}
    </dl>
  );
}

function notesOn({ isPerUser, mayLackStart, repeats, foreign, group, topic }: SpanView): string[] {
  return [
    !isPerUser &&
      'A result counts each time that it was published, as after a reset of the offsets.',
    mayLackStart && `Kafka has deleted the oldest results of ${topic}, so the start may lack some.`,
    repeats > 0 &&
      `Left out: ${counted(repeats, 'result')} of windows that were published more than once.`,
    foreign > 0 && `Left out: ${counted(foreign, 'record')} that the group ${group} did not write.`,
  ].filter((note) => note !== false);
}
