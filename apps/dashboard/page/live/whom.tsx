import type { VNode } from 'preact';
import type { Query } from '../../src/view.js';
import { Text } from '../text.js';

export const isNarrowed = ({ user, search }: Query): boolean =>
  user !== undefined || search.trim() !== '';

/** The users that a query is narrowed to, as words of a sentence. */
export function Whom({ query: { user, search } }: { readonly query: Query }): VNode {
  return user === undefined ? (
    <>
      users that match “<Text>{search}</Text>”
    </>
  ) : (
    <Text>{user}</Text>
  );
}
