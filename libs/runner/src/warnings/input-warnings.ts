import { throttledWarning, type Logger, type Warn } from '@wiki-edits/observability';
import { labelOf, type PartitionContext, type Place, type Takeover } from '@wiki-edits/runtime';
import { describeIdleOption, type Commit, type Plan } from '@wiki-edits/stream';
import { Lateness } from './lateness.js';

/** Copies further apart than this share of the id memory are worth a warning. */
const NEAR_THE_LIMIT = 0.5;
/** Producers' clocks may differ by less than this without a warning. */
const FAR_AHEAD_MS = 1_000;

/** Logs what an operator should know about the input. */
export class InputWarnings {
  readonly #log: Logger;
  readonly #ofLetter: Warn;
  readonly #ofDistance: Warn;
  readonly #ofLateness: Warn;
  readonly #ofRetention: Warn;
  readonly #ofRereading: Warn;
  readonly #ofEarlyWindow: Warn;
  readonly #ofFutureTimestamp: Warn;
  /** The labels of the tasks whose present wait for idle inputs has been logged. */
  readonly #reportedWaits = new Set<string>();
  /** By partition: the offset of the last record that was reported as stamped ahead. */
  readonly #reportedAhead = new Map<string, number>();
  readonly #lateness = new Map<string, Lateness>();
  #saidMisplaced = false;

  constructor(
    private readonly options: { readonly plan: Plan; readonly idMemory: number },
    log: Logger,
  ) {
    this.#log = log;
    this.#ofLetter = throttledWarning(log);
    this.#ofDistance = throttledWarning(log);
    this.#ofLateness = throttledWarning(log);
    this.#ofRetention = throttledWarning(log);
    this.#ofRereading = throttledWarning(log);
    this.#ofEarlyWindow = throttledWarning(log);
    this.#ofFutureTimestamp = throttledWarning(log);
  }

  tookOver(takeover: Takeover): void {
    const { checkpoint, fromOutput, lostOffsets, logChange } = takeover;
    const where = this.#fieldsOf(takeover);
    if (takeover.fromCheckpointTopic) {
      const fields = { ...where, offset: checkpoint.offset };
      this.#log.info(fields, 'The group has no offset, so it resumes from its checkpoint topic');
    }
    if (fromOutput) {
      const fields = { ...where, offset: checkpoint.offset };
      this.#log.warn(fields, 'The group has no offset, so it resumes after what it has published');
    }
    if (logChange?.kind === 'replaced') {
      this.#log.warn(
        where,
        'The topic is not the one that was read before, so it is read from its start',
      );
    }
    if (logChange?.kind === 'truncated') {
      this.#log.error(
        { ...where, offset: checkpoint.offset, truncatedOffsets: logChange.offsets },
        'The partition was truncated, as by an unclean election: records that were read are ' +
          'gone from it. Reading goes on with those that have taken their offsets.',
      );
    }
    if (lostOffsets > 0) {
      this.#log.error({ ...where, lostOffsets }, 'Retention deleted unread records');
    }
  }

  read(place: PartitionContext): void {
    this.#checkIdleInputs(place);
    const { earlyWindow } = place.task.status;
    if (!earlyWindow || earlyWindow.aheadMs < FAR_AHEAD_MS) return;
    if (this.#reportedAhead.get(labelOf(place)) === earlyWindow.offset) return;
    this.#reportedAhead.set(labelOf(place), earlyWindow.offset);
    this.#ofEarlyWindow(
      { ...this.#fieldsOf(place), ...earlyWindow },
      'A record that is stamped ahead has opened a later window. Until that one ends, the ' +
        "partition's records count in it, and give no result. Check its producer's clock.",
    );
  }

  committed({ writes, tally }: Commit, misplaced: number, place: PartitionContext): void {
    const where = this.#fieldsOf(place);
    const { idMemory } = this.options;
    for (const { kind, topic, offset, reason } of writes) {
      if (kind === 'letter')
        this.#ofLetter({ ...where, offset, reason }, `Set a record aside on ${topic}`);
    }
    if (tally.farthestRepeat > idMemory * NEAR_THE_LIMIT) {
      const fields = { ...where, distance: tally.farthestRepeat, idMemory };
      this.#ofDistance(fields, 'Copies of an edit are far apart. Past --id-memory both count.');
    }
    if (tally.futureTimestamps > 0) {
      this.#ofFutureTimestamp(
        { ...where, records: tally.futureTimestamps },
        "Records with a timestamp over one window ahead have counted in the open window. Check their producer's clock.",
      );
    }
    if (tally.rereads > 0) {
      this.#ofRereading(
        where,
        'More items wait for the watermark than fit in memory, so they are read again, which is slow. A shorter grace or more partitions would spare that.',
      );
    }
    this.#checkLateness(tally, place);
    this.#checkRetention(writes, place);
    if (misplaced > 0 && !this.#saidMisplaced) {
      this.#saidMisplaced = true;
      this.#log.warn(
        where,
        `Some records of ${where.topic} are outside their user's partition, so a user can get ` +
          'several results in a window. Their producer sets no key or has another partitioner ' +
          "than the Java client's, or partitions were added.",
      );
    }
  }

  #checkIdleInputs(context: PartitionContext): void {
    const { idleInputs } = context.task.status;
    if (!idleInputs) {
      if (this.#reportedWaits.size > 0) this.#reportedWaits.delete(labelOf(context));
      return;
    }
    if (this.#reportedWaits.has(labelOf(context))) return;
    this.#reportedWaits.add(labelOf(context));
    for (const { topic, partitions } of idleInputs) {
      const names = `${partitions.length > 1 ? 'partitions' : 'partition'} ${partitions.join(', ')}`;
      this.#log.info(
        { topic, partitions },
        `Results wait for a record in ${names} of ${topic}. ${describeIdleOption(topic)}`,
      );
    }
  }

  #checkLateness(tally: Commit['tally'], place: Place): void {
    const lateness = this.#lateness.get(labelOf(place)) ?? new Lateness();
    this.#lateness.set(labelOf(place), lateness);
    const counts = lateness.add(tally, performance.now());
    if (!counts) return;
    this.#ofLateness(
      { ...this.#fieldsOf(place), ...counts },
      place.stage.source?.eventTime
        ? "Many records are late, and are set aside. The source's grace is too short, or time moved on while the partition was idle."
        : "Many records are late, and count in a later window than their own. A producer's clock is " +
            'off, a record was stamped ahead, or records come out of order.',
    );
  }

  /** Kafka deletes by a record's timestamp, and a result has the time of its items. */
  #checkRetention(writes: Commit['writes'], { retentionsMs }: PartitionContext): void {
    const nowMs = Date.now();
    const expired = writes.find(
      ({ kind, topic, timeMs }) =>
        kind === 'result' && timeMs < nowMs - (retentionsMs.get(topic) ?? Infinity),
    );
    if (!expired) return;
    const { topic, timeMs } = expired;
    this.#ofRetention(
      { topic, resultTime: new Date(timeMs).toISOString(), retentionMs: retentionsMs.get(topic) },
      `Results are older than the retention of ${topic}, so Kafka may delete them at once. ` +
        "If their time is wrong, check the job's time option. Otherwise raise retention.ms.",
    );
  }

  #fieldsOf({ stage, partition }: Place): { topic: string; partition: number } {
    return { topic: stage.topic, partition };
  }
}
