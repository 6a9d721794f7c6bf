import type { Logger } from '@wiki-edits/observability';
import type { PartitionContext } from '@wiki-edits/runtime';
import { durationText, type Plan } from '@wiki-edits/stream';

/** Heartbeats are not continuous, so a block can evict a member before a whole session timeout. */
const REPORTED_SESSION_FRACTION = 0.8;

/** Reports a job's function that blocks heartbeats. The Kafka errors that follow would hide that cause. */
export class BlockingMonitor {
  constructor(
    private readonly settings: { readonly plan: Plan; readonly sessionTimeoutMs: number },
    private readonly log: Logger,
  ) {}

  /** Call it when a task has been recovered. */
  startTiming(): void {
    this.settings.plan.stepTimer.enable(() => performance.now());
  }

  /** Call it after each time slice of a task. */
  checkSlice({ stage, partition, task }: PartitionContext, elapsedMs: number): void {
    const { plan, sessionTimeoutMs } = this.settings;
    const slowest = plan.stepTimer.endSlice();
    if (elapsedMs < REPORTED_SESSION_FRACTION * sessionTimeoutMs) return;
    const site =
      slowest && slowest.durationMs > elapsedMs / 10
        ? `Step ${slowest.step} (${plan.steps[slowest.step]?.operator ?? ''}), at offset ${slowest.offset}`
        : `A step, shortly before offset ${task.nextOffset}`;
    this.log.error(
      `${site} of partition ${partition} of ${stage.topic}, blocked this process for ` +
        `${(elapsedMs / 1_000).toFixed(1)} s. After --session-timeout (${durationText(sessionTimeoutMs)}) ` +
        'the group reassigns the partition, and the record is processed again. Make the function ' +
        'faster, or move its work to a worker thread behind mapAsync.',
    );
  }
}
