import { labelOf, type PartitionContext, type Place, type Takeover } from '@wiki-edits/runtime';
import { END_OF_TIME, type Batch, type Commit, type Plan } from '@wiki-edits/stream';
import { Counter, Gauge, Histogram, type Registry } from 'prom-client';

/** Counts at commit, so that records read again after a takeover are not counted twice. */
export class JobMetrics {
  readonly #edits: Counter;
  readonly #results: Counter;
  readonly #late: Counter;
  readonly #deadLetters: Counter;
  readonly #transactions: Counter;
  readonly #takeovers: Counter;
  readonly #restores: Counter;
  readonly #lostOffsets: Counter;
  readonly #logChanges: Counter;
  readonly #repeats: Counter;
  readonly #misplaced: Counter;
  readonly #callFailures: Counter;
  readonly #lag: Gauge<'partition'>;
  readonly #openEdits: Gauge<'partition'>;
  readonly #watermark: Gauge<'partition'>;
  readonly #stateKeys: Gauge<'partition'>;
  readonly #repeatDistance: Histogram;
  readonly #commitDelay: Histogram;

  constructor(
    private readonly options: { readonly plan: Plan; readonly idMemory: number },
    registry: Registry,
  ) {
    const registers = [registry];
    const counter = (name: string, help: string): Counter =>
      new Counter({ name: `wiki_aggregator_${name}_total`, help, registers });
    this.#edits = counter('edits', 'Edits summed into published results.');
    this.#results = counter('results', 'Results published.');
    this.#late = counter(
      'late_records',
      'Records that came late: set aside on event time, and otherwise counted in a later window.',
    );
    this.#deadLetters = counter('dead_letters', 'Records set aside on the dead-letter topic.');
    this.#transactions = counter('transactions', 'Transactions committed.');
    this.#takeovers = counter('takeovers', 'Partitions taken over, after a group join or error.');
    this.#restores = counter('restores', 'Takeovers in which a changelog had to be read.');
    this.#lostOffsets = counter('lost_offsets', 'Offsets that retention deleted unread.');
    this.#logChanges = counter('log_changes', 'Partitions found truncated or created again.');
    this.#repeats = counter('repeats', 'Records dropped as copies of an earlier edit.');
    this.#misplaced = counter('misplaced_records', "Edits outside their user's partition.");
    this.#callFailures = counter('call_failures', 'Calls of mapAsync that failed or timed out.');
    this.#repeatDistance = new Histogram({
      name: 'wiki_aggregator_repeat_distance_ratio',
      help: "Offsets between a commit's farthest two copies, as a share of the id memory.",
      buckets: [0.001, 0.01, 0.1, 0.25, 0.5, 0.75, 0.9],
      registers,
    });
    const gauge = (name: string, help: string): Gauge<'partition'> =>
      new Gauge({ name: `wiki_aggregator_${name}`, help, labelNames: ['partition'], registers });
    this.#openEdits = gauge(
      'open_window_edits',
      "Edits in each partition's open window or, behind a shuffle, waiting for its watermark.",
    );
    this.#lag = gauge(
      'lag_records',
      'Offsets not yet read in each partition that this member owns.',
    );
    this.#watermark = gauge(
      'watermark_seconds',
      "Each partition's committed watermark, where a step waits for it.",
    );
    this.#stateKeys = gauge('state_keys', "Keys in each partition's stored state.");
    this.#commitDelay = new Histogram({
      name: 'wiki_aggregator_commit_delay_seconds',
      help: 'Time from the end of a window to the commit of its results.',
      buckets: [0.025, 0.05, 0.075, 0.1, 0.15, 0.25, 0.5, 1, 2.5, 5, 15, 60],
      registers,
    });
  }

  tookOver({ lostOffsets, logChange, states }: Takeover): void {
    if (states) this.#restores.inc();
    if (logChange) this.#logChanges.inc();
    this.#takeovers.inc();
    this.#lostOffsets.inc(lostOffsets);
  }

  read(context: PartitionContext, { endOffset }: Batch): void {
    const { task } = context;
    this.#openEdits.set(labelsOf(context), task.status.openItems ?? 0);
    // A partition that is paused is not fetched for, so its end is not known.
    if (endOffset < Infinity)
      this.#lag.set(labelsOf(context), Math.max(0, endOffset - task.nextOffset));
  }

  committed({ writes, tally, checkpoint }: Commit, misplaced: number, place: Place): void {
    const { idMemory } = this.options;
    this.#transactions.inc();
    this.#misplaced.inc(misplaced);
    this.#edits.inc(tally.taken);
    this.#late.inc(tally.late);
    this.#repeats.inc(tally.repeats);
    if (tally.repeats > 0) this.#repeatDistance.observe(tally.farthestRepeat / idMemory);
    const { closedUntilMs, keys } = checkpoint;
    if (keys !== undefined) this.#stateKeys.set(labelsOf(place), keys);
    if (place.stage.usesTime && closedUntilMs < END_OF_TIME) {
      this.#watermark.set(labelsOf(place), closedUntilMs / 1_000);
    }
    this.#published(writes);
  }

  callFailed(): void {
    this.#callFailures.inc();
  }

  released(place: Place): void {
    for (const gauge of [this.#lag, this.#openEdits, this.#watermark, this.#stateKeys]) {
      gauge.remove(labelsOf(place));
    }
  }

  #published(writes: Commit['writes']): void {
    const nowMs = Date.now();
    let [results, letters, lastEndMs] = [0, 0, NaN];
    for (const { kind, window } of writes) {
      if (kind === 'letter') letters += 1;
      if (kind !== 'result') continue;
      results += 1;
      if (!window || window.endMs === lastEndMs) continue;
      lastEndMs = window.endMs;
      this.#commitDelay.observe(Math.max(0, nowMs - lastEndMs) / 1_000);
    }
    this.#results.inc(results);
    this.#deadLetters.inc(letters);
  }
}

function labelsOf(place: Place): { partition: string } {
  return { partition: labelOf(place) };
}
