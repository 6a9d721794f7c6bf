import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { StoreView } from '../../src/job/job-view.js';
import { go, useAddress } from '../address.js';
import { Card } from '../card.js';
import { momentToTheSecond, span } from '../format.js';
import { failureOf, fetchJson, urlOf } from '../request.js';
import { Text } from '../text.js';

type Outcome = { readonly asked: string } & (
  { readonly answer: StoreView; readonly atMs: number } | { readonly failure: string }
);

export function StoreCard({ stores }: { readonly stores: readonly string[] }): VNode {
  const address = useAddress();
  const [name, key] = [address.get('store'), address.get('key') ?? ''];
  // The token stays out of the address, which people share.
  const [{ token, attempt }, setSubmitted] = useState({ token: '', attempt: 0 });
  const [outcome, setOutcome] = useState<Outcome>();
  const asked = JSON.stringify([name, key, attempt]);
  const keyField = useRef<HTMLInputElement>(null);
  useEffect(() => {
    if (keyField.current) keyField.current.value = key;
  }, [key]);
  useEffect(() => {
    if (name === null) return;
    const ended = new AbortController();
    const headers = token === '' ? undefined : { 'wiki-edits-query-token': token };
    void fetchJson<StoreView>(urlOf('store', { name, key }), ended.signal, headers)
      .then(
        (answer) => ({ answer, atMs: Date.now() }),
        (error: unknown) => ({ failure: failureOf(error) }),
      )
      .then((result) => {
        if (!ended.signal.aborted) setOutcome({ asked, ...result });
      });
    return () => {
      ended.abort();
    };
  }, [asked]);

  return (
    <Card id="store" title="Stores" subtitle="What the job has committed for a key">
      <form
        onSubmit={(event) => {
          event.preventDefault();
          const form = new FormData(event.currentTarget);
          const field = (each: string): string => form.get(each) as string;
          setSubmitted({ token: field('token'), attempt: attempt + 1 });
          go({ store: field('store'), key: field('key') });
        }}
      >
        <label>
          Store
          <select name="store">
            {stores.map((store) => (
              <option selected={store === name}>{store}</option>
            ))}
          </select>
        </label>
        <label>
          Key <input name="key" ref={keyField} spellcheck={false} autocapitalize="off" />
        </label>
        <label>
          Query token, if it has one <input name="token" type="password" autocomplete="off" />
        </label>
        <button type="submit">Look up</button>
      </form>
      <div role="status" class="found">
        {name !== null &&
          (outcome?.asked === asked ? <Found outcome={outcome} /> : 'Looking it up…')}
      </div>
    </Card>
  );
}

function Found({ outcome }: { readonly outcome: Outcome }): VNode {
  if ('failure' in outcome) return <Text>{outcome.failure}</Text>;
  const { answer, atMs } = outcome;
  return (
    <>
      <p class="quiet">
        {answer.results.length === 0 ? 'It had nothing for that key' : 'As it was'} at{' '}
        {momentToTheSecond(atMs)}.
      </p>
      <ul class="examples">
        {answer.results.map(({ startMs, endMs, value }) => (
          <li>
            {/* A running aggregate has no window, and ends just after its last item. */}
            <span class="quiet">
              {startMs === 0 ? `Up to ${momentToTheSecond(endMs - 1)}` : span({ startMs, endMs })}
            </span>
            <code>
              <Text>{JSON.stringify(value ?? null)}</Text>
            </code>
          </li>
        ))}
      </ul>
    </>
  );
}
