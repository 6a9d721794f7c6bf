import type { VNode } from 'preact';
import type { Query } from '../../src/view.js';
import { revealCard } from '../card.js';
import { momentToTheSecond } from '../format.js';
import { PageLink } from '../page-link.js';
import { Text } from '../text.js';
import { VIEWS } from '../views.js';
import { chooseUser } from './choices.js';
import { SearchBox } from './search-box.js';
import type { Shown } from './use-shown.js';

/** Says how far back the cards of bytes per user reach, and narrows them to some users. */
export function Toolbar({ query, shown }: { readonly query: Query; readonly shown: Shown }): VNode {
  const { keptFromMs } = shown.results;
  return (
    <div class="toolbar">
      <h2>Bytes per user</h2>
      <p class="reach quiet">
        {keptFromMs !== undefined && shown.missing === undefined && (
          <>
            Reaches back to {momentToTheSecond(keptFromMs)}.{' '}
            <PageLink to={{ view: VIEWS.History }}>More in History</PageLink>
          </>
        )}
      </p>
      {query.user !== undefined && (
        <p class="chosen-user">
          <span title={query.user}>
            Only <Text>{query.user}</Text>
          </span>
          <button
            type="button"
            onClick={() => {
              chooseUser(undefined);
              revealCard('window');
            }}
          >
            Show everyone
          </button>
        </p>
      )}
      <SearchBox label="Search for a user" query={query} />
    </div>
  );
}
