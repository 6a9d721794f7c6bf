import type { VNode } from 'preact';
import type { Figures, RevertRow, WarRow, WarsView } from '../../src/wikipedia/views.js';
import { signed, signOf, whole } from '../format.js';
import { Text } from '../text.js';
import { CardFrame } from './card-frame.js';
import { Name } from './name.js';
import { Rows } from './rows.js';
import { moment } from './times.js';

export function WarsCard({ isPaused }: { readonly isPaused: boolean }): VNode {
  return (
    <CardFrame<WarsView>
      name="edit-wars"
      title="Reverts and edit wars"
      subtitle="Guessed from the sizes of edits"
      isPaused={isPaused}
    >
      {(figures) => <WarsAndReverts {...figures} />}
    </CardFrame>
  );
}

function WarsAndReverts({ kind, content: { wars, reverts } }: Figures<WarsView>): VNode {
  const none = (until: string): VNode => (
    <p class="none-yet quiet">
      {kind === 'finished'
        ? 'The run has found none.'
        : `None yet. One shows seconds after ${until}.`}
    </p>
  );
  return (
    <div class="halves">
      <div class="wars">
        <h3>Latest edit wars</h3>
        {wars.length > 0 ? (
          <Rows label="Edit wars">{wars.map(War)}</Rows>
        ) : (
          none('a page’s second revert within an hour')
        )}
      </div>
      <div class="reverts">
        <h3>Latest reverts</h3>
        {reverts.length > 0 ? (
          <Rows label="Reverts">{reverts.map(Revert)}</Rows>
        ) : (
          none('a user undoes another’s edit')
        )}
      </div>
    </div>
  );
}

function War({ page, reverts, timeMs }: WarRow): VNode {
  return (
    <li>
      <PageAt page={page} timeMs={timeMs} />
      <span class="amount">
        {whole(reverts)} <span class="unit">reverts</span>
      </span>
      <span class="unit quiet">in an hour</span>
    </li>
  );
}

function Revert({ page, user, reverted, bytes, timeMs }: RevertRow): VNode {
  return (
    <li>
      <PageAt page={page} timeMs={timeMs} />
      <span class="users quiet">
        <Name class="user" of={user} /> undid <Name class="user" of={reverted} />
      </span>
      <span class={`amount ${signOf(bytes)}`}>{signed(bytes)} B</span>
    </li>
  );
}

function PageAt({ page, timeMs }: Pick<WarRow, 'page' | 'timeMs'>): VNode {
  return (
    <>
      <Name class="title" of={page} />
      <span class="detail quiet">
        <span class="wiki">
          <Text>{page.wiki}</Text>
        </span>
        <span>{moment(timeMs)}</span>
      </span>
    </>
  );
}
