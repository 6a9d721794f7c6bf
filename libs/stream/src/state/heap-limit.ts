// State lives on the heap, and V8 aborts the process when that is full. This stops a task before.
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { TaskStoppedError } from '../exceptions.js';

const MIB = 1024 * 1024;
/** V8 may abort once 80% is live, and a commit needs memory of its own. */
const MAX_LIVE_FRACTION = 0.7;
/** Heap usage includes garbage, so above this fraction a collection measures what is live. */
const COLLECT_ABOVE_FRACTION = 0.8;
/** The estimated heap cost of an item or a state, besides its text. */
const ENTRY_OVERHEAD_BYTES = 256;

export class HeapLimitError extends TaskStoppedError {
  override readonly name = 'HeapLimitError';

  constructor(liveBytes: number, limitBytes: number) {
    super(
      `the heap is nearly full: ${Math.round(liveBytes / MIB)} of ${Math.round(limitBytes / MIB)} MiB ` +
        'are live. No record is lost. Run more members, or raise --max-old-space-size in NODE_OPTIONS',
    );
  }
}

const limitBytes = getOldGenerationLimit();
let uncheckedBytes = 0;
let collectGarbage: (() => void) | undefined;

/** Call it for each item or state that is retained. It throws a `HeapLimitError` near the heap's limit. */
export function trackAllocation(textLength: number): void {
  uncheckedBytes += ENTRY_OVERHEAD_BYTES + textLength;
  if (uncheckedBytes > MIB) checkHeap();
}

/** The fraction of the heap that is in use, garbage included. */
export function getHeapUsage(): number {
  return getHeapStatistics().used_heap_size / limitBytes;
}

function checkHeap(): void {
  uncheckedBytes = 0;
  if (getHeapUsage() < COLLECT_ABOVE_FRACTION) return;
  if (!collectGarbage) {
    setFlagsFromString('--expose-gc');
    collectGarbage = runInNewContext('gc') as () => void;
  }
  collectGarbage();
  const liveBytes = getHeapStatistics().used_heap_size;
  if (liveBytes > MAX_LIVE_FRACTION * limitBytes) throw new HeapLimitError(liveBytes, limitBytes);
}

/**
 * `heap_size_limit` includes the young generation, which cannot hold state. That is a small part by
 * default, but it does not shrink with `--max-old-space-size`.
 */
function getOldGenerationLimit(): number {
  const flags = [process.env.NODE_OPTIONS ?? '', ...process.execArgv].join(' ');
  const sizeMib = [...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1];
  return Math.min(Number(sizeMib) * MIB || Infinity, getHeapStatistics().heap_size_limit);
}
