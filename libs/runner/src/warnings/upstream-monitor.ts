import type { Logger } from '@wiki-edits/observability';
import { labelOf, type Place } from '@wiki-edits/runtime';
import { shufflesOf, type Checkpoint } from '@wiki-edits/stream';

const REPORT_AFTER_MS = 10_000;

interface BlockedWatermark {
  readonly watermarkMs: number;
  /** On the monotonic clock. Infinity once it has been reported. */
  sinceMs: number;
}

/** Reports a source partition whose records arrive, while their `job-watermark` header blocks its watermark. */
export class UpstreamMonitor {
  /** By partition label. */
  readonly #blocked = new Map<string, BlockedWatermark>();

  constructor(private readonly log: Logger) {}

  observeCommit(place: Place, checkpoint: Checkpoint, nowMs: number): void {
    const { stage, partition } = place;
    const graceMs = stage.source?.eventTime?.graceMs;
    if (graceMs === undefined || shufflesOf(stage).length === 0) return;
    const {
      closedUntilMs,
      pendingWatermarkMs: watermarkMs = closedUntilMs,
      newestMs = 0,
    } = checkpoint;
    const label = labelOf(place);
    const blocked = this.#blocked.get(label);
    if (watermarkMs >= newestMs - graceMs) {
      this.#blocked.delete(label);
    } else if (blocked?.watermarkMs !== watermarkMs) {
      this.#blocked.set(label, { watermarkMs, sinceMs: nowMs });
    } else if (nowMs - blocked.sinceMs >= REPORT_AFTER_MS) {
      blocked.sinceMs = Infinity;
      this.log.warn(
        `Results wait for the job that writes ${stage.topic}: the header job-watermark of its records ` +
          `in partition ${partition} does not advance. One of that job's ` +
          'inputs is idle or stalled. If it is idle, give that source an idle option.',
      );
    }
  }
}
