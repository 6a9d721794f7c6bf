import { getHeapStatistics, setFlagsFromString } from 'node:v8';

/** A heap with a lower limit is left alone, because V8 then lets it double at most. */
const ROOMY_HEAP_BYTES = 2 * 1024 ** 3;
/** It is added to what is alive, so the heap grows to two and a half times that. */
const GROWTH_PERCENT = 150;

/**
 * With memory to spare, V8 lets the heap grow to four times what is alive before it collects. Two
 * and a half times takes a fifth less memory over a backlog, for up to a tenth more CPU time.
 */
export function limitHeapGrowth(): void {
  if (getHeapStatistics().heap_size_limit < ROOMY_HEAP_BYTES) return;
  setFlagsFromString(`--heap-growing-percent=${GROWTH_PERCENT}`);
}
