import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { CardName, CardView, Figures } from '../../src/wikipedia/views.js';
import { Card } from '../card.js';
import { counted, momentToTheSecond } from '../format.js';
import { urlOf } from '../request.js';
import { usePolled, type Polled } from '../use-polled.js';
import { NoFigures } from './no-figures.js';
import { moment } from './times.js';
import { useInUse } from './use-in-use.js';

const POLL_MS = 1_500;
const BADGES = { live: 'Live', idle: 'No new edits', finished: 'Finished' };

interface Props<T> {
  readonly name: CardName;
  readonly title: string;
  readonly subtitle: string;
  /** The trending list that the user has chosen. */
  readonly endMs?: number;
  readonly isPaused: boolean;
  readonly children: (figures: Figures<T>) => ComponentChildren;
}

/** The frame of a job's card. It shows its children only with figures that are known to be current. */
export function CardFrame<T>({
  name,
  title,
  subtitle,
  endMs,
  isPaused,
  children,
}: Props<T>): VNode {
  const last = useRef<Polled<CardView<T>>>({});
  const url = urlOf(`wikipedia/${name}`, { end: endMs });
  // A card with no figures has nothing to keep still, so it goes on asking while the page is paused.
  const [isWaiting, setWaiting] = useState(true);
  const polled = usePolled<CardView<T>>(url, POLL_MS, isPaused && !isWaiting);
  useEffect(() => {
    setWaiting(!figuresIn(polled));
  }, [polled.answer]);
  const area = useRef<HTMLDivElement>(null);
  const isHeld = useInUse(area);
  const isAnswered = polled.answer !== undefined || polled.failure !== undefined;
  // Bad news is never held back. While another list is on its way, the slider must stay on the page.
  const keepsLast = !isAnswered || (isHeld && figuresIn(polled) && figuresIn(last.current));
  if (!keepsLast) last.current = polled;

  const { answer, failure, atMs } = last.current;
  const figures = figuresIn(last.current);
  const isChosen = endMs !== undefined;
  const badge =
    figures &&
    (isPaused ? 'Paused' : isHeld ? 'Held' : isChosen ? 'Earlier' : BADGES[figures.kind]);
  return (
    <Card
      id={name}
      title={title}
      subtitle={subtitle}
      aside={
        badge && <span class={badge === 'Live' ? 'freshness live' : 'freshness'}>{badge}</span>
      }
    >
      {figures ? (
        <div class="job-figures" ref={area}>
          {children(figures)}
          <Footnotes {...figures} pausedAtMs={isPaused ? atMs : undefined} />
        </div>
      ) : (
        <NoFigures
          name={name}
          absence={answer && !('content' in answer) ? answer : undefined}
          failure={failure}
        />
      )}
    </Card>
  );
}

function Footnotes({
  kind,
  newestEditMs,
  leftOut,
  pausedAtMs,
}: Figures<unknown> & { readonly pausedAtMs?: number }): VNode | null {
  const notes = [
    pausedAtMs !== undefined && `As it was at ${momentToTheSecond(pausedAtMs)}.`,
    kind !== 'live' && newestEditMs > 0 && `Up to the edit of ${moment(newestEditMs)}.`,
    leftOut > 0 && `It leaves out ${counted(leftOut, 'record')} that this job did not write.`,
  ].filter(Boolean);
  return notes.length > 0 ? <p class="foot quiet">{notes.join(' ')}</p> : null;
}

function figuresIn<T>({ answer }: Polled<CardView<T>>): Figures<T> | undefined {
  return answer && 'content' in answer ? answer : undefined;
}
