import type { VNode } from 'preact';
import { Card, Empty, revealCard } from '../card.js';
import { counted, duration, momentToTheSecond } from '../format.js';
import { SignedBars } from '../signed-bars.js';
import { absenceOf } from './absence.js';
import { chooseUser } from './choices.js';
import type { Shown } from './use-shown.js';
import { isNarrowed, Whom } from './whom.js';

interface Props {
  readonly shown: Shown;
  readonly onHold: (isHeld: boolean) => void;
}

export function TopCard({ shown, onHold }: Props): VNode {
  const {
    query,
    mark,
    results: { top },
  } = shown;
  const absence = absenceOf(shown);
  if (absence !== undefined) {
    return (
      <Card id="top" title="Top users" mark={mark}>
        <Empty>{absence}</Empty>
      </Card>
    );
  }
  const users = counted(top.users, query.search.trim() === '' ? 'user' : 'matching user');
  const subtitle = `Of ${users} in the ${duration(top.spanMs)} to ${momentToTheSecond(top.endMs)}`;
  return (
    <Card id="top" title="Top users" mark={mark} subtitle={subtitle}>
      {top.rows.length > 0 ? (
        <SignedBars
          rows={top.rows}
          onChoose={({ user, lastStartMs }) => {
            chooseUser(user, lastStartMs);
            revealCard('window');
          }}
          onHold={onHold}
        />
      ) : (
        <Empty>
          Nothing
          {isNarrowed(query) && (
            <>
              {' '}
              by <Whom query={query} />
            </>
          )}{' '}
          in that time.
        </Empty>
      )}
      {top.unlisted > 0 && (
        <p class="foot quiet">
          It lacks {counted(top.unlisted, 'result')} that there was no room to keep.
        </p>
      )}
    </Card>
  );
}
