import {
  JobInspector,
  stepReports,
  type Inspection,
  type InspectorSettings,
  type ServiceStatus,
} from '@wiki-edits/inspect';
import {
  describeFailure,
  KafkaLog,
  retryWithKafka,
  withKafka,
  type KafkaSettings,
} from '@wiki-edits/kafka';
import { inTime, pause, unlessAborted } from '@wiki-edits/lifecycle';
import { UserError, type Connection } from '@wiki-edits/observability';
import { isCoordinatorStarting, readResult } from '@wiki-edits/runtime';
import { outlineOf, type Job } from '@wiki-edits/stream';
import type { JobView } from '../job/job-view.js';
import { Pipeline, type PipelineState, type StoreQuery } from '../pipeline.js';
import type { EditsView, ResultRow } from '../view.js';
import { findEditsBehind } from './edits-behind.js';
import { EditsWatch } from './edits-watch.js';
import { GroupTracker } from './group-tracker.js';
import { Latencies } from './latencies.js';
import { SinkFollowers, type SinkRecords } from './sink-followers.js';
import { lookUp } from './store-lookup.js';

const POLL_MS = 1_000;
/** A frozen broker gives no error until a request times out, which takes much longer. */
const UNANSWERED_MS = 8_000;
/** A topic that is being created, or a leader that moves, fails a request or two. */
const BLIP_MS = 2_000;

export interface KafkaPipelineSettings extends KafkaSettings, InspectorSettings {
  readonly job: Job;
  readonly group: string;
  readonly idMemory: number;
  readonly readsEdits: boolean;
}

/** Watches a job through Kafka. It writes nothing, creates no topic and joins no group. */
export class KafkaPipeline extends Pipeline {
  readonly #inspector: JobInspector;
  readonly #tracker = new GroupTracker();
  readonly #latencies = new Latencies();
  readonly #edits: EditsWatch;
  readonly #sinks: SinkFollowers;
  readonly #polling: Connection;
  #last: Inspection | undefined;
  #failure: string | undefined;
  #answeredAtMs = performance.now();
  #otherGroup: string | undefined;

  constructor(
    private readonly settings: KafkaPipelineSettings,
    connection: (name: string) => Connection,
  ) {
    super();
    this.#inspector = new JobInspector(settings);
    this.#edits = new EditsWatch(settings.job.sourceTopic);
    this.#sinks = new SinkFollowers(settings, settings.plan.sinkTopics, connection, this.#read);
    this.#polling = connection('kafka-admin');
  }

  get state(): PipelineState {
    const { plan, job, readsEdits } = this.settings;
    const { stepsId = '', stages = [] } = this.#last?.job ?? {};
    const hasEdits = readsEdits && stages.some(({ topic }) => topic === job.sourceTopic);
    const isOtherJob = stepsId !== '' && stepsId !== plan.stepsId;
    return {
      hasKafka: true,
      problem: this.#problem() ?? this.#sinks.problem,
      isFilling: !this.#last || this.#sinks.isFilling,
      unreadSinks: this.#sinks.unreadTopics,
      edits: hasEdits ? this.#edits.state : undefined,
      otherGroup: this.#otherGroup,
      inspection: this.#current,
      isOtherJob,
    };
  }

  get job(): JobView {
    const current = this.#current;
    const outline = this.#last?.job ?? outlineOf(this.settings.plan);
    return {
      hasKafka: true,
      steps: current?.report.steps ?? stepReports(outline, undefined),
      report: current?.report,
      events: this.#tracker.events,
      latenciesMs: current ? this.#latencies.ofMembers(current, Date.now()) : {},
      command: current?.command,
    };
  }

  async watch(stop: AbortSignal, statuses: () => readonly ServiceStatus[]): Promise<void> {
    const keepPolling = async (log: KafkaLog): Promise<void> => {
      while (!stop.aborted) {
        this.#polling.turned();
        await inTime('asking about the group', this.#poll(log, statuses(), stop));
        [this.#failure, this.#answeredAtMs] = [undefined, performance.now()];
        this.#polling.up(`Watching the group ${this.settings.group}`);
        await pause(POLL_MS, stop);
      }
    };
    await retryWithKafka(
      this.settings,
      (kafka) => unlessAborted(keepPolling(new KafkaLog(kafka)), stop),
      (error) => {
        const patienceMs = isCoordinatorStarting(error) ? UNANSWERED_MS : BLIP_MS;
        if (performance.now() - this.#answeredAtMs < patienceMs) return;
        this.#failure = describeFailure(this.settings.brokers, error);
        this.#polling.down(`${this.#failure}; still trying`);
      },
      stop,
    );
    await this.#sinks.ended();
  }

  async editsBehind(result: ResultRow, stop: AbortSignal): Promise<EditsView> {
    const { settings } = this;
    return withKafka(settings, (kafka) =>
      unlessAborted(findEditsBehind(new KafkaLog(kafka), settings, result), stop),
    ).catch((error: unknown) => {
      throw new UserError(
        stop.aborted ? 'Reading them takes too long.' : describeFailure(settings.brokers, error),
      );
    });
  }

  async query(query: StoreQuery): Promise<{ status: number; body: string }> {
    const current = this.#current;
    if (!current) throw new UserError("The key's owner is not known until Kafka answers.");
    return lookUp(query, current, this.#inspector);
  }

  get #current(): Inspection | undefined {
    return this.#problem() === undefined ? this.#last : undefined;
  }

  async #poll(log: KafkaLog, statuses: readonly ServiceStatus[], stop: AbortSignal): Promise<void> {
    await this.#sinks.followNew(log, stop);
    const inspection = await this.#inspector.look(log, statuses);
    const { sourceTopic } = this.settings.job;
    const edits = inspection.job.stages.findIndex(({ topic }) => topic === sourceTopic);
    if (this.settings.readsEdits) await this.#edits.update(log, inspection.partitions[edits] ?? []);
    this.#tracker.update(inspection.report);
    this.#last = inspection;
  }

  readonly #read = ({ topic, records, afterSkipped, areNew }: SinkRecords): void => {
    const nowMs = Date.now();
    for (const result of records.map(readResult)) {
      if (result.group !== this.settings.group) {
        this.#otherGroup = result.group ?? this.#otherGroup;
      } else {
        this.keep(result, topic, areNew);
        if (areNew) this.#latencies.add(result, nowMs);
      }
    }
    // The windows up to here would lack what this partition holds before the rewind.
    if (afterSkipped && records[0]) this.history.forgetUntil(records[0].timeMs);
  };

  #problem(): string | undefined {
    if (this.#failure !== undefined) return this.#failure;
    const isUnanswered = performance.now() - this.#answeredAtMs > UNANSWERED_MS;
    return isUnanswered ? `Kafka at ${this.settings.brokers.join(',')} does not answer` : undefined;
  }
}
