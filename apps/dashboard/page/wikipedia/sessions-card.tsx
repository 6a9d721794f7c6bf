import type { VNode } from 'preact';
import type { Figures, SessionRow, SessionsView } from '../../src/wikipedia/views.js';
import { Empty } from '../card.js';
import { counted, duration, signed, signOf, whole } from '../format.js';
import { Text } from '../text.js';
import { CardFrame } from './card-frame.js';
import { Name } from './name.js';
import { Rows } from './rows.js';
import { minute, moment } from './times.js';

export function SessionsCard({ isPaused }: { readonly isPaused: boolean }): VNode {
  return (
    <CardFrame<SessionsView>
      name="edit-sessions"
      title="Editing sessions"
      subtitle="One ends after 30 minutes without an edit"
      isPaused={isPaused}
    >
      {(figures) => {
        const { rows, among } = figures.content;
        if (rows.length === 0) return <Empty>{whenItFills(figures)}</Empty>;
        return (
          <>
            <p class="among quiet">The busiest of the last {counted(among, 'session')} to end</p>
            <Rows label="Editing sessions">
              {rows.map((row) => (
                <Row row={row} all={rows} />
              ))}
            </Rows>
          </>
        );
      }}
    </CardFrame>
  );
}

function whenItFills({ kind, newestEditMs, content }: Figures<SessionsView>): string {
  const { firstDueMs = 0 } = content;
  if (kind === 'finished') return 'The run has found no session.';
  if (newestEditMs === 0) return 'The first comes 30 minutes after edits begin to arrive.';
  return firstDueMs > newestEditMs
    ? `No session has ended yet. The first can end at ${minute(firstDueMs)}.`
    : 'No session has ended yet. The first comes once a user has been away for 30 minutes.';
}

interface RowProps {
  readonly row: SessionRow;
  /** Their bars share one axis of time. */
  readonly all: readonly SessionRow[];
}

function Row({ row, all }: RowProps): VNode {
  const { user, wiki, firstEditMs, lastEditMs, edits, bytes } = row;
  const fromMs = Math.min(...all.map((each) => each.firstEditMs));
  const axisMs = Math.max(...all.map((each) => each.lastEditMs)) - fromMs || 1;
  const share = (ms: number): string => `${(100 * ms) / axisMs}%`;
  const length = lastEditMs > firstEditMs ? `${duration(lastEditMs - firstEditMs)} from ` : '';
  return (
    <li>
      <Name class="title" of={user} />
      <span class="detail quiet">
        {wiki !== undefined && (
          <span class="wiki">
            <Text>{wiki}</Text>
          </span>
        )}
        <span>
          {length}
          {moment(firstEditMs)}
        </span>
      </span>
      <span class="timeline" aria-hidden="true">
        <span
          style={{ left: share(firstEditMs - fromMs), width: share(lastEditMs - firstEditMs) }}
        />
      </span>
      <span class="amount">
        {whole(edits)} <span class="unit quiet">{edits === 1 ? 'edit' : 'edits'}</span>
      </span>
      <span class={`unit ${signOf(bytes)}`}>{signed(bytes)} B</span>
    </li>
  );
}
