import type { VNode } from 'preact';
import type { Query } from '../../src/view.js';
import { LONGEST_NAME, searchFor } from './choices.js';

export function SearchBox({
  label,
  query,
}: {
  readonly label: string;
  readonly query: Query;
}): VNode {
  return (
    <input
      type="search"
      aria-label={label}
      placeholder={label}
      maxLength={LONGEST_NAME}
      spellcheck={false}
      value={query.search}
      onInput={({ currentTarget }) => {
        searchFor(currentTarget.value, query);
      }}
    />
  );
}
