import { messageOf, throttledWarning, type Logger, type Warn } from '@wiki-edits/observability';
import type { PartitionContext, Place, StreamHandlers, Takeover } from '@wiki-edits/runtime';
import {
  Flow,
  Task,
  type Batch,
  type Commit,
  type Job,
  type Plan,
  type Write,
} from '@wiki-edits/stream';
import type { Registry } from 'prom-client';
import { JobMetrics } from './metrics/job-metrics.js';
import { countMisplaced } from './misplaced.js';
import type { CommittedRecord, RunnerOptions } from './options.js';
import { BlockingMonitor } from './warnings/blocking-monitor.js';
import { InputWarnings } from './warnings/input-warnings.js';
import { StateWarnings } from './warnings/state-warnings.js';
import { UpstreamMonitor } from './warnings/upstream-monitor.js';

export interface HandlerSettings {
  readonly job: Job;
  readonly plan: Plan;
  readonly idleDelayMs: number;
  readonly idMemory: number;
  readonly sessionTimeoutMs: number;
}

/** Makes and feeds a job's tasks for the runtime, and tells the metrics and the log what they do. */
export class JobHandlers implements StreamHandlers {
  readonly flow: Flow;
  readonly #metrics: JobMetrics;
  readonly #inputWarnings: InputWarnings;
  readonly #stateWarnings: StateWarnings;
  readonly #blockingMonitor: BlockingMonitor;
  readonly #upstreamMonitor: UpstreamMonitor;
  readonly #warn: Warn;

  constructor(
    private readonly settings: HandlerSettings,
    log: Logger,
    registry: Registry,
    private readonly onCommit: RunnerOptions['onCommit'],
  ) {
    this.flow = new Flow(settings.job);
    this.#metrics = new JobMetrics(settings, registry);
    this.#inputWarnings = new InputWarnings(settings, log);
    this.#stateWarnings = new StateWarnings(log);
    this.#blockingMonitor = new BlockingMonitor(settings, log);
    this.#upstreamMonitor = new UpstreamMonitor(log);
    this.#warn = throttledWarning(log);
  }

  takeover(takeover: Takeover): Task {
    this.#metrics.tookOver(takeover);
    this.#inputWarnings.tookOver(takeover);
    this.#blockingMonitor.startTiming();
    if (takeover.keptTask) return takeover.keptTask;
    const { plan, idleDelayMs, idMemory } = this.settings;
    const { stage, partition } = takeover;
    const onCallFailure = this.#callFailed.bind(this, { stage, partition });
    return new Task(plan, stage, { ...takeover, idleDelayMs, idMemory, onCallFailure });
  }

  batch(batch: Batch, context: PartitionContext): boolean {
    const now = { wallMs: Date.now(), monotonicMs: performance.now() };
    let isDone: boolean;
    try {
      isDone = context.task.read(batch, now, context.isTimeUp);
    } finally {
      this.#blockingMonitor.checkSlice(context, performance.now() - now.monotonicMs);
    }
    this.#metrics.read(context, batch);
    this.#inputWarnings.read(context);
    this.#stateWarnings.read(context);
    return isDone;
  }

  committed(commit: Commit, context: PartitionContext): void {
    const misplaced = countMisplaced(commit, context);
    this.flow.add(context.stage.topic, commit.tally);
    this.#metrics.committed(commit, misplaced, context);
    this.#inputWarnings.committed(commit, misplaced, context);
    this.#upstreamMonitor.observeCommit(context, commit.checkpoint, performance.now());
    if (this.onCommit) void this.#tellHost(commit.writes.filter(isPublic));
  }

  released(place: Place): void {
    this.#metrics.released(place);
    this.#stateWarnings.released(place);
  }

  #callFailed({ stage, partition }: Place, reason: string): void {
    this.#metrics.callFailed();
    this.#warn({ topic: stage.topic, partition, reason }, 'A call of mapAsync has failed');
  }

  /** The job neither waits for the application, nor shares its faults. */
  async #tellHost(records: CommittedRecord[]): Promise<void> {
    try {
      if (records.length > 0) await this.onCommit?.({ group: this.settings.plan.group, records });
    } catch (error) {
      this.#warn({ reason: messageOf(error) }, 'onCommit has thrown');
    }
  }
}

function isPublic(write: Write): write is Write & CommittedRecord {
  return write.kind === 'result' || write.kind === 'letter' || write.kind === 'late';
}
