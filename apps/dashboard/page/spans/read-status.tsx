import type { VNode } from 'preact';
import type { SpanProgressView } from '../../src/spans/span-view.js';
import { clockToTheSecond } from '../format.js';
import { Text } from '../text.js';
import { day } from './dates.js';
import type { Reading, SpanReading } from './use-span.js';

/** One button serves every state, so that the focus stays on it. */
export function ReadStatus({ reading, cancel, readAgain }: SpanReading): VNode {
  const isReading = reading.kind === 'progress';
  return (
    <div class="read-status">
      <p role="status" class={reading.kind === 'failed' ? 'failed' : 'quiet'}>
        <Text>{textOf(reading)}</Text>
      </p>
      {isReading && (
        <span class="read-share quiet">
          <progress aria-label="Share of the range read" value={reading.progress.share} />
          {Math.floor(100 * reading.progress.share)}%
        </span>
      )}
      <button type="button" onClick={isReading ? cancel : readAgain}>
        {isReading ? 'Cancel' : 'Read again'}
      </button>
    </div>
  );
}

function textOf(reading: Reading): string {
  switch (reading.kind) {
    case 'progress':
      return progressText(reading.progress);
    case 'done': {
      const { asOfMs } = reading.view;
      return `As read on ${day(asOfMs)} at ${clockToTheSecond(asOfMs)}. It does not update by itself.`;
    }
    case 'failed':
      return `Not read: ${reading.reason}`;
    default:
      return 'Cancelled. A part of the range would give wrong totals, so none are shown.';
  }
}

function progressText({ isHeldUp, isSettling }: SpanProgressView): string {
  if (isHeldUp) return "Waiting for an open transaction. A dead member's ends within a minute.";
  return isSettling ? 'Reading twice more, to count repeated windows once…' : 'Reading…';
}
