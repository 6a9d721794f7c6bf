import { isIP } from 'node:net';
import kafkajs, { type Admin, type MemberDescription } from 'kafkajs';
import { needing } from '../client/refusals.js';
import type { Assignment } from './sticky-assignment.js';

const { MemberAssignment, MemberMetadata } = kafkajs.AssignerProtocol;
const WILDCARDS = ['0.0.0.0', '::'];

/** Where a member's process answers HTTP. */
export interface Endpoint {
  readonly host: string;
  readonly port: number;
  readonly instance: string;
}

/** What tells one job's members from another's, besides the topics that they read. */
export interface JobIdentity {
  /** Its first. */
  readonly sinkTopic: string;
  /** The name that `job(...)` gave it. */
  readonly jobName?: string;
  /** A built-in job's name, or its file's without folder and extension. */
  readonly name?: string;
  /** Of a job's file, by which it is known under a new name. */
  readonly codeHash?: string;
  /** When the member's process started, in epoch milliseconds. */
  readonly startedMs: number;
  /** The version of the stored formats that the member writes. Absent before version 4. */
  readonly storageVersion?: number;
}

export interface MemberState {
  readonly id: string;
  /** As the broker sees it. */
  readonly host: string;
  /** Kafka tells this and the rest only between rebalances. */
  readonly partitions: readonly number[];
  /** Its partitions of all topics. */
  readonly assignment: Readonly<Assignment>;
  /** Of its process. */
  readonly instance: unknown;
  readonly endpoint: Endpoint | undefined;
  readonly topics: readonly string[] | undefined;
  readonly job: JobIdentity | undefined;
  /** Its job's `JobOutline`, unchecked. One of an earlier release tells none. */
  readonly outline?: unknown;
}

export type Subscription = Pick<MemberState, 'topics' | 'job'>;

export interface GroupState {
  readonly isRebalancing: boolean;
  readonly members: readonly MemberState[];
}

/** It asks without joining. */
export async function describeGroup(
  admin: Admin,
  group: string,
  topic: string,
): Promise<GroupState> {
  const { groups } = await needing(`Describe on the group ${group}`, admin.describeGroups([group]));
  const { state = '', members = [] } = groups[0] ?? {};
  return {
    isRebalancing: state.endsWith('Rebalance'),
    members: members.map((member) => {
      const host = member.clientHost.replace(/^.*\//, '');
      const assignment =
        attempt(() => MemberAssignment.decode(member.memberAssignment)?.assignment) ?? {};
      const partitions = (assignment[topic] ?? []).toSorted((a, b) => a - b);
      const endpoint = endpointOf(member, host);
      const { instance, outline } = userDataIn(member.memberMetadata);
      return {
        id: member.memberId,
        host,
        partitions,
        assignment,
        instance,
        outline,
        endpoint,
        ...subscriptionIn(member.memberMetadata),
      };
    }),
  };
}

/** What a member says that it had before this rebalance. One of an earlier release says nothing. */
export function formerAssignmentIn(metadata: Buffer): Assignment {
  const had = Object.entries({ ...(userDataIn(metadata).had as object | undefined) });
  return Object.fromEntries(
    had.filter(([, partitions]) => Array.isArray(partitions)),
  ) as Assignment;
}

export function subscriptionIn(metadata: Buffer): Subscription {
  const topics = attempt(() => MemberMetadata.decode(metadata)?.topics);
  const job = userDataIn(metadata).job as Partial<JobIdentity> | null | undefined;
  const isWhole = typeof job?.sinkTopic === 'string' && typeof job.startedMs === 'number';
  return { topics, job: isWhole ? (job as JobIdentity) : undefined };
}

function endpointOf({ memberMetadata }: MemberDescription, seenAs: string): Endpoint | undefined {
  const { host, port, instance } = userDataIn(memberMetadata);
  if (typeof host !== 'string' || isIP(host) === 0) return undefined;
  if (typeof port !== 'number' || typeof instance !== 'string') return undefined;
  return { host: WILDCARDS.includes(host) ? seenAs : host, port, instance };
}

function userDataIn(metadata: Buffer): Record<string, unknown> {
  const read = (): unknown =>
    JSON.parse(MemberMetadata.decode(metadata)?.userData.toString() ?? '');
  return { ...(attempt(read) as object | undefined) };
}

/** A member may be of an earlier release, or another client altogether. */
function attempt<T>(decode: () => T): T | undefined {
  try {
    return decode();
  } catch {
    return undefined;
  }
}
