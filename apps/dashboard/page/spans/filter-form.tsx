import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import type { SpanView } from '../../src/spans/span-view.js';
import { go } from '../address.js';

/** Of the job, so it is the same for every range. */
export type JobFacts = Pick<SpanView, 'isPerUser' | 'topics' | 'topic'>;

interface Props {
  readonly job: JobFacts | undefined;
  readonly user: string | undefined;
  readonly topic: string | undefined;
}

/** Chooses whose results are shown, and of which sink. */
export function FilterForm({ job, user = '', topic = job?.topic }: Props): VNode {
  const [typed, setTyped] = useState(user);
  useLayoutEffect(() => {
    setTyped(user);
  }, [user]);
  const noun = job?.isPerUser === false ? 'Key' : 'User';
  return (
    <form
      class="filter-form"
      onSubmit={(event) => {
        event.preventDefault();
        if (typed !== user) go({ user: typed });
      }}
    >
      {job && job.topics.length > 1 && (
        <label>
          <span class="quiet">Sink</span>
          <select
            value={topic}
            onChange={({ currentTarget }) => {
              go({ sink: currentTarget.value });
            }}
          >
            {job.topics.map((name) => (
              <option>{name}</option>
            ))}
          </select>
        </label>
      )}
      <label>
        <span class="quiet">{noun}</span>
        <input
          placeholder="Exact name"
          spellcheck={false}
          autocapitalize="none"
          value={typed}
          onInput={({ currentTarget }) => {
            setTyped(currentTarget.value);
          }}
        />
      </label>
      {/* One button for both, so that it keeps the focus. */}
      {user !== '' && typed === user ? (
        <button
          type="button"
          onClick={(event) => {
            event.preventDefault();
            go({ user: undefined });
          }}
        >
          Show all
        </button>
      ) : (
        <button type="submit">Choose</button>
      )}
    </form>
  );
}
