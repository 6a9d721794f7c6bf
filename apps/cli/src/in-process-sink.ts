import type { EditSink } from '@wiki-edits/ingest';
import { editRecord, type Edit } from '@wiki-edits/wiki';
import type { InProcessJob } from './in-process-job.js';
import type { SinkResult } from './result-format.js';

/** A timer cannot be set as far ahead as the end of the longest window. */
const LONGEST_WAIT_MS = 3_600_000;

/** Feeds a bridge's edits straight to the job, and lets its time pass by the clock. */
export class InProcessSink implements EditSink {
  readonly waiting = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly job: InProcessJob,
    private readonly onResults: (results: SinkResult[]) => void,
  ) {}

  start(): void {
    const { results, nextAtMs } = this.job.wait();
    this.onResults(results);
    this.#timer = setTimeout(
      () => {
        this.start();
      },
      Math.min(nextAtMs - Date.now(), LONGEST_WAIT_MS),
    );
  }

  add(edit: Edit, timeMs: number): void {
    this.onResults(this.job.add(editRecord(edit, timeMs), timeMs));
  }

  close(): Promise<void> {
    clearTimeout(this.#timer);
    return Promise.resolve();
  }
}
