import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { TrendingView } from '../../src/wikipedia/views.js';
import { go } from '../address.js';
import { MINUTE_MS, moment } from './times.js';

/** Browsers refuse to change the address as often as a drag would. */
const SETTLE_MS = 120;

interface Props {
  readonly kept: NonNullable<TrendingView['kept']>;
  readonly shownMs: number;
}

/** Chooses a trending list by its end. At the right end it follows the newest. */
export function MinuteSlider({ kept, shownMs }: Props): VNode {
  const [draggedMs, setDraggedMs] = useState<number>();
  useEffect(() => {
    if (draggedMs === undefined) return;
    const timer = setTimeout(() => {
      go({ trending: draggedMs < kept.lastMs ? draggedMs : undefined }, 'replace');
      setDraggedMs(undefined);
    }, SETTLE_MS);
    return () => {
      clearTimeout(timer);
    };
  }, [draggedMs]);
  const timeMs = draggedMs ?? shownMs;
  return (
    <input
      type="range"
      aria-label="The minute of the trending pages"
      aria-valuetext={moment(timeMs)}
      min={Math.floor(kept.firstMs / MINUTE_MS)}
      max={Math.ceil(kept.lastMs / MINUTE_MS)}
      value={timeMs / MINUTE_MS}
      onInput={({ currentTarget }) => {
        setDraggedMs(currentTarget.valueAsNumber * MINUTE_MS);
      }}
    />
  );
}
