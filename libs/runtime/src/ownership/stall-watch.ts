import { pause } from '@wiki-edits/lifecycle';
import type { Connection } from '@wiki-edits/observability';
import type { RestoreProgress } from '../restore/changelog.js';
import type { Place } from './contract.js';
import { PartitionHealth } from './partition-health.js';
import { describePlaces, labelOf } from './places.js';

const CHECK_EVERY_MS = 1_000;
/** A stall that goes on is logged again, with its latest cause. */
const REMIND_EVERY_MS = 60_000;
const HELD_UP = 'this process was held up, by a slow function of the job or by a pause';

/** Whether a partition has input to read or a result due, and has made no progress for too long. */
export interface PartitionProgress extends Place {
  readonly topic: string;
  /** Zero unless it is stalled. */
  readonly stalledSeconds: number;
  /** The last error, or else what it is waiting for. Empty unless it is stalled. */
  readonly reason: string;
}

export interface Restoring extends RestoreProgress {
  /** The changelog. */
  readonly topic: string;
  readonly partition: number;
}

/** Keeps the health of the partitions that the group has given this member, and tells of stalls. */
export class StallWatch {
  #assigned = new Map<string, { readonly place: Place; readonly health: PartitionHealth }>();
  #logged = new Set<string>();
  #loggedAtMs = 0;
  #checkDueAtMs = Infinity;

  constructor(
    private readonly settings: { readonly stallTimeoutMs: number },
    private readonly connection: Connection,
  ) {
    connection.dependOn(() => this.#problem());
  }

  /** A partition that stays keeps its history, so that rebalances cannot hide a stall. */
  assign(places: readonly Place[]): void {
    this.#assigned = new Map(
      places.map((place) => [labelOf(place), { place, health: this.healthOf(place) }]),
    );
  }

  healthOf(place: Place): PartitionHealth {
    return this.#assigned.get(labelOf(place))?.health ?? new PartitionHealth();
  }

  get places(): Place[] {
    return Array.from(this.#assigned.values(), ({ place }) => place);
  }

  get progress(): PartitionProgress[] {
    const nowMs = performance.now();
    // Answers may have been waiting unread meanwhile, so the broker is not to blame.
    const wasHeldUp = nowMs - this.#checkDueAtMs > this.settings.stallTimeoutMs / 2;
    return Array.from(this.#assigned.values(), ({ place, health }) => {
      const { sinceMs, reason: ownReason } = health.standstill;
      const reason = wasHeldUp ? HELD_UP : ownReason;
      const named = { ...place, topic: place.stage.topic };
      return nowMs - sinceMs > this.settings.stallTimeoutMs
        ? { ...named, stalledSeconds: Math.floor((nowMs - sinceMs) / 1_000), reason }
        : { ...named, stalledSeconds: 0, reason: '' };
    });
  }

  /** The partitions whose states are being read back. */
  get restoring(): Restoring[] {
    return [...this.#assigned.values()].flatMap(({ place: { stage, partition }, health }) =>
      health.restore ? [{ topic: stage.changelogTopic ?? '', partition, ...health.restore }] : [],
    );
  }

  get stalls(): PartitionProgress[] {
    return this.progress.filter(({ stalledSeconds }) => stalledSeconds > 0);
  }

  async run(stop: AbortSignal): Promise<void> {
    while (!stop.aborted) {
      this.#tell(this.stalls);
      this.#checkDueAtMs = performance.now() + CHECK_EVERY_MS;
      await pause(CHECK_EVERY_MS, stop);
    }
  }

  /** A partition that keeps failing is not being read, even before it counts as stalled. */
  #problem(): string | undefined {
    const { stalls } = this;
    if (stalls.length > 0) return this.#describe(stalls).join('. ');
    const failing = this.places.filter((place) => this.healthOf(place).keepsFailing);
    if (!failing[0]) return undefined;
    const { reason } = this.healthOf(failing[0]).standstill;
    return `The work on ${describePlaces(failing)} keeps failing: ${reason}`;
  }

  #tell(stalls: readonly PartitionProgress[]): void {
    const { connection } = this;
    const lines = this.#describe(stalls);

    const labels = stalls.map(labelOf);
    const hasNews = labels.some((label) => !this.#logged.has(label));
    if (hasNews || performance.now() - this.#loggedAtMs > REMIND_EVERY_MS) {
      for (const line of lines) connection.log.error(line);
      this.#loggedAtMs = performance.now();
    }
    if (labels.length === 0 && this.#logged.size > 0) {
      connection.log.info('No partition is stalled any more');
    }
    this.#logged = new Set(labels);
  }

  /** One line for each cause, since an outage stalls every partition alike. */
  #describe(stalls: readonly PartitionProgress[]): string[] {
    return [...new Set(stalls.map(({ reason }) => reason))].map((reason) => {
      const alike = stalls.filter((stall) => stall.reason === reason);
      const seconds = Math.min(...alike.map((stall) => stall.stalledSeconds));
      return `No progress for ${seconds} s in ${describePlaces(alike)}: ${reason}`;
    });
  }
}
