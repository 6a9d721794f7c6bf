import { inTime, pause } from '@wiki-edits/lifecycle';
import type { Connection } from '@wiki-edits/observability';
import { JobRefused, STORAGE_VERSION } from '@wiki-edits/runtime';
import type { KafkaLog } from '../client/kafka-log.js';
import type { MemberState, GroupState, JobIdentity } from './group-state.js';
import type { TransportSettings } from './transport-settings.js';

const POLL_MS = 100;
/** Past a session, the coordinator has dropped any member that was killed. */
const PAST_THE_SESSION_MS = 2_000;

/** This member has joined during a rebalance, which hid a member of an earlier release. It must leave. */
export class EarlierReleaseError extends Error {
  constructor() {
    super('a member of an earlier release is still in the group');
  }
}

/**
 * Keeps two jobs out of one group. Kafka would share the partitions out among the members of both,
 * and each job would publish the results of a part of its input, with no sign of it.
 */
export class GroupGuard {
  readonly identity: JobIdentity;
  /** Those that run this job, as they were after the last rebalance. */
  members: readonly MemberState[] = [];
  readonly #topics: string[];
  /** The group has been this job's alone while we were in it, so any other job is the newcomer. */
  #isEstablished = false;
  #rivalSeenAtMs: number | undefined;
  #hasSeenEarlierRelease = false;
  #versions = 1;

  constructor(
    private readonly settings: TransportSettings,
    private readonly connection: Connection,
  ) {
    this.#topics = settings.plan.stages.map(({ topic }) => topic);
    this.identity = {
      ...settings.program,
      sinkTopic: settings.plan.sinkTopics[0] ?? '',
      startedMs: Date.now(),
      storageVersion: STORAGE_VERSION,
    };
  }

  get #sourceTopic(): string {
    return this.#topics[0] ?? '';
  }

  /** How many different job files the group's members ran at the last rebalance. */
  get versions(): number {
    return this.#versions;
  }

  /** Whether a member runs this job, in any version. An earlier release tells only its topics. */
  readonly isOurs = (member: Pick<MemberState, 'topics' | 'job'>): boolean =>
    this.#differenceFrom(member) === undefined;

  /**
   * Waits until no member of an earlier release is in the group, because those cannot read what this
   * one stores. It reports ready meanwhile, so that a rolling update goes on to stop them.
   */
  async waitForEarlierReleases(log: KafkaLog, stop: AbortSignal): Promise<void> {
    const { group } = this.settings.plan;
    while (!stop.aborted) {
      const describing = log.groupState(group, this.#sourceTopic);
      const { members, isRebalancing } = await inTime('checking the group', describing);
      // During a rebalance Kafka omits the subscriptions, so the last known result stands.
      if (!(isRebalancing ? this.#hasSeenEarlierRelease : members.some(this.#isEarlierRelease)))
        break;
      this.#hasSeenEarlierRelease = true;
      this.connection.up(
        `Waiting until the members of an earlier release have left the group ${group}. They process its input until then.`,
      );
      this.connection.turned();
      await pause(2 * POLL_MS, stop);
    }
    if (this.#hasSeenEarlierRelease) this.connection.waiting('joining the group');
    this.#hasSeenEarlierRelease = false;
  }

  /** Waits while another job is in the group, and throws a `JobRefused` if that one is alive. */
  async beforeJoining(log: KafkaLog, stop: AbortSignal): Promise<void> {
    const { sessionTimeoutMs } = this.settings;
    const { group } = this.settings.plan;
    while (!this.#isEstablished && !stop.aborted) {
      // During a rebalance Kafka does not tell what the members read. The check after joining does.
      const { members } = await log.groupState(group, this.#sourceTopic);
      const rival = members.find((member) => !this.isOurs(member));
      if (!rival) {
        this.#rivalSeenAtMs = undefined;
        return;
      }
      if (this.#rivalSeenAtMs === undefined) {
        this.connection.log.info(`Waiting to see if another job in the group ${group} has ended`);
      }
      this.#rivalSeenAtMs ??= performance.now();
      const waitedMs = performance.now() - this.#rivalSeenAtMs;
      if (waitedMs > sessionTimeoutMs + PAST_THE_SESSION_MS) throw this.#refusal(rival);
      this.connection.waiting(`another job is in the group ${group}`);
      await pause(5 * POLL_MS, stop);
    }
  }

  /**
   * Says what is wrong if a partition has no owner who runs this job. Of two jobs that have joined
   * at the same moment, the one that started later gets a `JobRefused`.
   */
  async afterJoining(log: KafkaLog, ended: AbortSignal): Promise<string | undefined> {
    const { members } = await this.#betweenRebalances(log, ended);
    const rivals = members.filter((member) => !this.isOurs(member));
    const ours = members.filter(this.isOurs);
    this.#hasSeenEarlierRelease = ours.some(this.#isEarlierRelease);
    if (this.#hasSeenEarlierRelease) throw new EarlierReleaseError();
    this.members = ours;
    this.#isEstablished ||= rivals.length === 0;
    const identities = [this.identity, ...ours.flatMap(({ job }) => job ?? [])];
    this.#versions = new Set(identities.map(({ codeHash }) => codeHash)).size;
    if (this.#versions > 1) void this.#warnIfVersionsStay(ended);
    const [rival] = rivals;
    if (!rival) return undefined;

    const startOf = (all: MemberState[]): number =>
      Math.min(...all.map(({ job }) => job?.startedMs ?? 0));
    if (!this.#isEstablished && startOf(rivals) <= startOf(ours)) throw this.#refusal(rival);

    const [group, sourceTopic] = [this.settings.plan.group, this.#sourceTopic];
    const read = new Set(ours.flatMap(({ partitions }) => partitions));
    const all = (await log.bounds(sourceTopic)).map(({ partition }) => partition);
    const unread = all.filter((partition) => !read.has(partition)).sort((a, b) => a - b);
    if (unread.length === 0) return undefined;
    return (
      `This job reads nothing of partitions ${unread.join(', ')} of ${sourceTopic}, because the ` +
      `group ${group} also has a member at ${rival.host} that ${this.#differenceFrom(rival) ?? ''}. ` +
      'Stop that one, or give it another group.'
    );
  }

  readonly #isEarlierRelease = (member: MemberState): boolean =>
    this.isOurs(member) && (member.job?.storageVersion ?? 0) < STORAGE_VERSION;

  /** Two files of one name pass for two versions of a job. A rollout soon brings a rebalance. */
  async #warnIfVersionsStay(ended: AbortSignal): Promise<void> {
    const {
      plan: { group },
      stallTimeoutMs,
    } = this.settings;
    await pause(stallTimeoutMs, ended);
    if (ended.aborted) return;
    this.connection.log.warn(
      `The members of the group ${group} run different code under the name ` +
        `${this.identity.name ?? ''}, each on a part of the input. Unless that is a rollout, give ` +
        'each job its own --group.',
    );
  }

  async #betweenRebalances(log: KafkaLog, ended: AbortSignal): Promise<GroupState> {
    for (;;) {
      const state = await log.groupState(this.settings.plan.group, this.#sourceTopic);
      if (!state.isRebalancing) return state;
      await pause(POLL_MS, ended);
      ended.throwIfAborted();
    }
  }

  #differenceFrom({ topics, job }: Pick<MemberState, 'topics' | 'job'>): string | undefined {
    if (topics && topics.toSorted().join() !== this.#topics.toSorted().join()) {
      return `reads ${topics.join(' and ')}, where this one reads ${this.#topics.join(' and ')}`;
    }
    if (!job) return undefined;
    const { sinkTopic, jobName, name, codeHash } = this.identity;
    // A job with a name may gain and lose sinks.
    const hasOurName = jobName !== undefined && job.jobName === jobName;
    if (job.sinkTopic !== sinkTopic && !hasOurName) return `writes to ${job.sinkTopic}`;
    const isRenamed = codeHash !== undefined && job.codeHash === codeHash;
    return job.name === name || isRenamed
      ? undefined
      : `runs the job ${job.name ?? 'of a program'}`;
  }

  #refusal(rival: MemberState): Error {
    return new JobRefused(
      `the group ${this.settings.plan.group} belongs to another job: its member at ${rival.host} ` +
        `${this.#differenceFrom(rival) ?? ''}. Two jobs in one group would each miss a part of ` +
        'their input, so give this one another --group. If it is meant to replace that job, stop ' +
        "that one first, or keep its topics and its file's name.",
    );
  }
}
