import { useEffect, useRef, useState } from 'preact/hooks';
import type { SpanMessage, SpanQuery } from '../../src/spans/span-view.js';
import { urlOf } from '../request.js';

/** The server tells its progress several times a second. */
const SILENCE_MS = 15_000;
const STARTING: Reading = {
  kind: 'progress',
  progress: { share: 0, isHeldUp: false, isSettling: false },
};
const LOST: SpanMessage = { kind: 'failed', reason: 'The dashboard does not answer.' };

export type Reading = SpanMessage | { readonly kind: 'cancelled' };

export interface SpanReading {
  /** Always of the present query, and never of an earlier one. */
  readonly reading: Reading;
  readonly cancel: () => void;
  readonly readAgain: () => void;
}

export function useSpan({ topic, fromMs, untilMs, lastMs, user }: SpanQuery): SpanReading {
  const url = urlOf('span', { topic, from: fromMs, until: untilMs, last: lastMs, user });
  const [attempt, setAttempt] = useState(0);
  const [latest, setLatest] = useState<{ readonly of: string; readonly reading: Reading }>();
  const request = useRef<AbortController>(undefined);
  const of = `${attempt} ${url}`;

  useEffect(() => {
    const ended = (request.current = new AbortController());
    setLatest(undefined);
    void follow(url, ended.signal, (reading) => {
      if (!ended.signal.aborted) setLatest({ of, reading });
    });
    return () => {
      ended.abort();
    };
  }, [of]);

  return {
    reading: latest?.of === of ? latest.reading : STARTING,
    cancel: () => {
      request.current?.abort();
      setLatest({ of, reading: { kind: 'cancelled' } });
    },
    readAgain: () => {
      setAttempt(attempt + 1);
    },
  };
}

/** The last message that it tells is always an outcome. Ending the request stops the server's read. */
async function follow(
  url: string,
  ended: AbortSignal,
  tell: (message: SpanMessage) => void,
): Promise<void> {
  const silent = new AbortController();
  let timer: number | undefined;
  const expectMore = (): void => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      silent.abort();
    }, SILENCE_MS);
  };
  let last: SpanMessage | undefined;
  try {
    expectMore();
    const response = await fetch(url, { signal: AbortSignal.any([ended, silent.signal]) });
    if (!response.ok || !response.body) {
      tell({ kind: 'failed', reason: await response.text() });
      return;
    }
    for await (const line of linesOf(response.body)) {
      expectMore();
      tell((last = JSON.parse(line) as SpanMessage));
    }
  } catch {
    // A broken connection is told below, like one that was closed too soon.
  } finally {
    clearTimeout(timer);
  }
  if (!last || last.kind === 'progress') tell(LOST);
}

async function* linesOf(body: NonNullable<Response['body']>): AsyncGenerator<string> {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    const lines = (rest + part.value).split('\n');
    rest = lines.pop() ?? '';
    yield* lines;
  }
}
