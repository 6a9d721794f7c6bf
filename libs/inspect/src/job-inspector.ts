import type { Endpoint, KafkaLog } from '@wiki-edits/kafka';
import { UserError } from '@wiki-edits/observability';
import { totalsIn, type StoredOffset } from '@wiki-edits/runtime';
import { outlineOf, type JobOutline, type Plan } from '@wiki-edits/stream';
import { findingsOf, healthOf } from './findings.js';
import { outlineOfTopics, outlineToldBy } from './known-job.js';
import { LetterWatch } from './letter-watch.js';
import { MemberWatch } from './member-watch.js';
import type { CommandParts, JobFacts, JobReport } from './report.js';
import type { ServiceStatus } from './service-status.js';
import { figuresOf } from './stage-reports.js';
import { StageWatch, type PartitionState } from './stage-watch.js';
import { commandOf } from './words.js';

export interface InspectorSettings {
  /** Stands for the job until its members tell their own. */
  readonly plan: Plan;
  readonly stallTimeoutMs: number;
  readonly command: CommandParts;
}

export interface Inspection {
  readonly report: JobReport;
  readonly job: JobOutline;
  /** As in the settings, unless the group runs another job than they name. */
  readonly command: CommandParts;
  /** For each stage. */
  readonly partitions: readonly (readonly PartitionState[])[];
  /** Another look at this time may find what this one cannot tell yet, such as a stall. */
  readonly clearerAtMs: number | undefined;
}

const UNKNOWN_LETTERS = {
  reasons: [],
  isPartial: true,
  unknownBecause: 'their topic depends on the job',
};

type Offsets = ReadonlyMap<string, ReadonlyMap<number, StoredOffset>>;

/** Finds out how a group's job is doing. It writes nothing, creates no topic and joins no group. */
export class JobInspector {
  readonly #given: JobOutline;
  readonly #members: MemberWatch;
  readonly #letters: LetterWatch;
  readonly #stages = new Map<string, StageWatch>();
  /** What the members last told. It outlasts them, and a rebalance, in which Kafka tells nothing. */
  #told: JobOutline | undefined;
  #rebalancingSinceMs: number | undefined;

  constructor(private readonly settings: InspectorSettings) {
    this.#given = outlineOf(settings.plan);
    this.#members = new MemberWatch(settings.plan.group);
    this.#letters = new LetterWatch(settings.plan.group);
  }

  endpointOf(memberId: string): Endpoint | undefined {
    return this.#members.endpointOf(memberId);
  }

  /** `statuses` are those that the caller already has. Any other member is asked for its own. */
  async look(log: KafkaLog, statuses: readonly ServiceStatus[] = []): Promise<Inspection> {
    const { plan, stallTimeoutMs } = this.settings;
    const { group } = plan;
    const state = await log.groupState(group, '');
    const { isRebalancing } = state;
    const offsets = await log.groupOffsets(group);
    this.#told = outlineToldBy(state.members, this.#given) ?? this.#told;
    const isOtherJob = !this.#told && !fits(this.#given, offsets);
    const job =
      this.#told ?? (isOtherJob ? outlineOfTopics([...offsets.keys()], this.#given) : this.#given);

    const asking = this.#members.look(state.members, job, statuses);
    const partitions: PartitionState[][] = [];
    const refusals = new Map<string, string>();
    for (const stage of job.stages) {
      const watch = this.#stages.get(stage.topic) ?? new StageWatch(stallTimeoutMs);
      this.#stages.set(stage.topic, watch);
      const hasOwner = (partition: number): boolean =>
        isRebalancing ||
        state.members.some(({ assignment }) => assignment[stage.topic]?.includes(partition));
      const stored = offsets.get(stage.topic);
      try {
        partitions.push(await watch.look(log, { ...job, stage, stored, hasOwner }));
      } catch (error) {
        // A user who may read a job's source and results need not have its shuffles too.
        if (!(error instanceof UserError) || stage.senders.length === 0) throw error;
        refusals.set(stage.topic, error.message);
        partitions.push([]);
      }
    }
    const deadLetters = isOtherJob ? UNKNOWN_LETTERS : await this.#letters.look(log, job);
    const members = await asking;
    const atMs = Date.now();
    const facts: JobFacts = {
      ...{ group, atMs, isRebalancing, members, deadLetters },
      ...figuresOf(job, partitions, members, refusals, atMs),
    };

    this.#rebalancingSinceMs = isRebalancing ? (this.#rebalancingSinceMs ?? atMs) : undefined;
    const hasNeverRun = !this.#told && offsets.size === 0;
    const given = this.settings.command;
    // The default job in a group whose name was mistyped would publish all its results a second time.
    const has = (flag: string): boolean => given.flags.some((each) => each.startsWith(`${flag} `));
    const isGuess = hasNeverRun && has('--group') && !has('--job');
    const command = job.stepsId === this.#given.stepsId && !isGuess ? given : withoutJob(given);
    const findings = findingsOf(facts, {
      ...{ stallTimeoutMs, isOtherJob, hasNeverRun },
      startCommand: commandOf(command, 'aggregate'),
      rebalancingMs: atMs - (this.#rebalancingSinceMs ?? atMs),
      versions: new Set(state.members.flatMap(({ job: each }) => each?.codeHash ?? [])).size,
    });
    const soon = partitions.flat().flatMap(({ progress }) => progress.clearerAtMs ?? []);
    if (isRebalancing || this.#letters.isReading) soon.push(atMs);
    return {
      report: { health: healthOf(facts, findings), findings, ...facts },
      ...{ job, command, partitions },
      clearerAtMs: soon.length > 0 ? Math.min(...soon) : undefined,
    };
  }
}

/** Whether these can be the offsets of this job. */
function fits({ stages, stepsId }: JobOutline, offsets: Offsets): boolean {
  const all = [...offsets.values()].flatMap((stored) => [...stored.values()]);
  const latest = all.flatMap((each) => totalsIn(each) ?? []).sort((a, b) => b.atMs - a.atMs)[0];
  const readsOurs = offsets.size === 0 || stages.some(({ topic }) => offsets.has(topic));
  return readsOurs && (latest?.stepsId ?? stepsId) === stepsId;
}

/** We cannot know where the job's file is, so the user must fill that in. */
function withoutJob({ program, flags }: CommandParts): CommandParts {
  return { program, flags: ['--job JOB', ...flags.filter((flag) => !flag.startsWith('--job '))] };
}
