import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { EditsView, ResultRow } from '../../src/view.js';
import { fetchEdits, fetchResult, type ResultId } from '../api.js';
import { Empty } from '../card.js';
import { clockToTheSecond, counted, signed, signOf, span, whole } from '../format.js';
import { failureOf } from '../request.js';
import { Link, Text } from '../text.js';
import { openResult } from './choices.js';

interface Props {
  readonly id: ResultId;
  /** Its row, if that is on the page. After a reload it may not be. */
  readonly listed: ResultRow | undefined;
}

export function EditsDialog({ id, listed }: Props): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const closeButton = useRef<HTMLButtonElement>(null);
  const { result, found, failure, retry } = useEdits(id, listed);
  // At once, so that the next key goes to the dialog even if the next frame is late.
  useLayoutEffect(() => {
    const element = dialog.current;
    const onClose = (): void => {
      openResult(undefined);
    };
    element?.showModal();
    element?.addEventListener('close', onClose);
    return () => {
      // After Back it is still open, and only closing it gives the focus back to the row.
      element?.removeEventListener('close', onClose);
      element?.close();
    };
  }, []);

  return (
    <dialog
      ref={dialog}
      aria-labelledby="result-title"
      // This is a click on the backdrop. With `closedby`, a double click on a row would close it.
      onClick={({ target, currentTarget }) => {
        if (target === currentTarget) currentTarget.close();
      }}
    >
      <div class="card-head">
        <div>
          <h2 id="result-title" title={id.user}>
            <Text>{id.user}</Text>
          </h2>
          {result && <p class="quiet">{span(result)}</p>}
        </div>
        <button ref={closeButton} type="button" onClick={() => dialog.current?.close()}>
          Close
        </button>
      </div>
      <div class="dialog-body" tabIndex={0} role="group" aria-label="The result and its edits">
        {result && <Figures result={result} />}
        {result && found && <Edits found={found} result={result} />}
        {!found && failure === undefined && <Empty>Reading the edits…</Empty>}
        {failure !== undefined && (
          <Empty>
            The edits cannot be shown. <Text>{failure}</Text>{' '}
            <button
              type="button"
              onClick={() => {
                closeButton.current?.focus();
                retry();
              }}
            >
              Try again
            </button>
          </Empty>
        )}
      </div>
    </dialog>
  );
}

interface Lookup {
  readonly result?: ResultRow;
  readonly found?: EditsView;
  readonly failure?: string;
}

function useEdits(id: ResultId, listed: ResultRow | undefined): Lookup & { retry: () => void } {
  const [lookup, setLookup] = useState<Lookup>({ result: listed });
  const [attempt, setAttempt] = useState(0);
  useEffect(() => {
    const asking = new AbortController();
    const ask = async (): Promise<void> => {
      const result = lookup.result ?? (await fetchResult(id, asking.signal));
      setLookup({ result });
      setLookup({ result, found: await fetchEdits(id, asking.signal) });
    };
    ask().catch((error: unknown) => {
      setLookup(({ result }) => ({ result, failure: failureOf(error) }));
    });
    return () => {
      asking.abort();
    };
  }, [attempt]);
  const retry = (): void => {
    setLookup({ result: lookup.result });
    setAttempt(attempt + 1);
  };
  return { ...lookup, retry };
}

function Figures({ result }: { readonly result: ResultRow }): VNode {
  const { bytes, edits, partition, firstOffset, lastOffset } = result;
  return (
    <dl class="figures">
      <div>
        <dt>Bytes</dt>
        <dd class={signOf(bytes)}>{signed(bytes)}</dd>
      </div>
      <div>
        <dt>Edits</dt>
        <dd>{whole(edits)}</dd>
      </div>
      <div>
        <dt>Partition</dt>
        <dd>{partition}</dd>
      </div>
      <div>
        <dt>Offsets</dt>
        <dd>
          {firstOffset}–{lastOffset}
        </dd>
      </div>
    </dl>
  );
}

function Edits({
  found,
  result,
}: {
  readonly found: EditsView;
  readonly result: ResultRow;
}): VNode {
  const { edits, count, bytes } = found;
  return (
    <>
      {(count !== result.edits || bytes !== result.bytes) && (
        <p class="notice">
          The topic now gives {counted(count, 'edit')} of {signed(bytes)} bytes for this result.
          Retention may have deleted some, or the aggregator has another --id-memory.
        </p>
      )}
      <ol class="edit-list">
        {edits.map(({ offset, timeMs, bytes, title, diffUrl, summary }) => (
          <li key={offset}>
            <span class="title">
              <Link href={diffUrl}>{title || '(no title)'}</Link>
            </span>
            <span class={`bytes ${signOf(bytes)}`}>{signed(bytes)}</span>
            <span class="summary">
              <Text>{summary ?? ''}</Text>
            </span>
            <span class="place quiet">
              {clockToTheSecond(timeMs)}, offset {offset}
            </span>
          </li>
        ))}
      </ol>
      {edits.length < count && (
        <p class="foot quiet">
          The first {edits.length} of {counted(count, 'edit')}.
        </p>
      )}
    </>
  );
}
