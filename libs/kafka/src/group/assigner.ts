import { outlineOf, type JobOutline, type Plan } from '@wiki-edits/stream';
import kafkajs, { type PartitionAssigner } from 'kafkajs';
import {
  formerAssignmentIn,
  subscriptionIn,
  type Endpoint,
  type JobIdentity,
  type Subscription,
} from './group-state.js';
import { stickyAssignment, type Assignment } from './sticky-assignment.js';

const { MemberAssignment, MemberMetadata } = kafkajs.AssignerProtocol;

/** Those of kafkajs's own assigner. Kafka rejects a member that shares no assigner name with its group. */
const [NAME, VERSION] = ['RoundRobinAssigner', 0];

/** What a member says of itself at each join. */
export interface Introduction extends Partial<Endpoint> {
  readonly job: JobIdentity;
  /** For `status` and the dashboard, which may not have the job's code. */
  readonly outline?: JobOutline;
  /** Its partitions until now. */
  readonly had: Assignment;
}

/** The coordinator stores all members' subscriptions in one record, which may have a megabyte. */
const LONGEST_OUTLINE = 5_000;

/** A job that is too large to tell whole tells its stages alone, or nothing. */
export function outlineToTell(plan: Plan): JobOutline | undefined {
  const whole = outlineOf(plan);
  const stages = whole.stages.map((stage) => ({ ...stage, steps: [] }));
  return [whole, { ...whole, stages, steps: [] }].find(
    (outline) => JSON.stringify(outline).length <= LONGEST_OUTLINE,
  );
}

/**
 * Leaves partitions where they are if it can, and gives none to a member of another job. What a member
 * says of itself goes into its subscription's user data: in the client id it would defeat quotas.
 */
export function assignerFor(
  introduce: () => Introduction,
  isOurs: (member: Subscription) => boolean,
): PartitionAssigner {
  return ({ cluster }) => ({
    name: NAME,
    version: VERSION,
    protocol: ({ topics }) => {
      const userData = Buffer.from(JSON.stringify(introduce()));
      return {
        name: NAME,
        metadata: MemberMetadata.encode({ version: VERSION, topics, userData }),
      };
    },
    assign: ({ members, topics }) => {
      const ours = members.filter(({ memberMetadata }) => isOurs(subscriptionIn(memberMetadata)));
      // The sources come first among the topics, and have no state to keep.
      const counts = topics
        .toReversed()
        .map((topic) => [topic, cluster.findTopicPartitionMetadata(topic).length] as const);
      const before = ours.map(({ memberMetadata }) => formerAssignmentIn(memberMetadata));
      const after = stickyAssignment(new Map(counts), before);
      const encoded = ours.map(({ memberId }, at) => {
        const own = Object.entries(after[at] ?? {}).filter(
          ([, partitions]) => partitions.length > 0,
        );
        const assignment = {
          version: VERSION,
          assignment: Object.fromEntries(own),
          userData: Buffer.alloc(0),
        };
        return { memberId, memberAssignment: MemberAssignment.encode(assignment) };
      });
      return Promise.resolve(encoded);
    },
  });
}
