import { UserError } from '@wiki-edits/observability';
import { DecoderFailure, reasonOf, type Plan } from '@wiki-edits/stream';
import { setAsideTopicsOf } from '../../dead-letters/letters.js';
import type { Log } from '../../log/log.js';
import { Comparison, type Compared, type ComparisonOptions } from './comparison.js';
import { Doubts } from './doubts.js';
import { LostOutput } from './lost-output.js';
import { findRecomputeObstacle } from './obstacle.js';
import { OrderTimes } from './order-times.js';
import type { Output } from './output.js';
import { readPublished } from './published.js';
import { RetriedTimes } from './retried-times.js';
import { SetAside } from './set-aside.js';
import {
  pendingOffsetsIn,
  publishedUntilMsIn,
  snapshotOf,
  sourceTasksOf,
  type Snapshot,
} from './snapshot.js';
import type { Evidence } from './source-replay.js';

export interface RecomputeOptions extends ComparisonOptions {
  readonly plan: Plan;
  readonly idMemory: number;
}

export interface Recomputed extends Compared {
  /** The sources' offsets that the group has yet to commit. */
  readonly pendingOffsets: number;
  /** Results of this event time or later may be still to come. */
  readonly publishedUntilMs: number | undefined;
  /** Retention has deleted input or letters, so some results could not have been found faulty. */
  readonly hasLostInput: boolean;
  /** The group's late records and its other dead letters, including those that were retried. */
  readonly omitted: SetAside['omitted'];
}

/**
 * Runs a job on event time again, on what its group has committed of its sources, and compares all
 * that comes of it with what the group has published. It writes nothing, and joins no group.
 */
export async function recompute(log: Log, options: RecomputeOptions): Promise<Recomputed> {
  const { idMemory } = options;
  // An exception then shows as a dead letter, to be compared with those that the group published.
  const plan: Plan = { ...options.plan, onException: 'dead-letter' };
  const obstacle = findRecomputeObstacle(plan);
  if (obstacle !== undefined) throw new UserError(`the job cannot be checked: ${obstacle}`);
  const snapshot = await snapshotOf(log, plan);
  const sources = sourceTasksOf(snapshot);
  if (!sources.some(({ committed }) => committed)) {
    throw new UserError(`nothing to check: the group ${plan.group} has committed nothing`);
  }
  const absent = plan.stages.find(({ index }) => snapshot.tasks[index]?.length === 0);
  if (absent) throw new UserError(`the topic ${absent.topic} does not exist`);
  for (const encoder of plan.encoders) await encoder.prepare({ isReadOnly: true }).catch(giveUp);

  const evidence = await evidenceIn(snapshot, idMemory);
  const compared = await new Comparison(evidence, options).run().catch((error: unknown) => {
    if (error instanceof DecoderFailure) giveUp(error);
    throw error;
  });
  return {
    ...compared,
    omitted: evidence.setAside.omitted,
    pendingOffsets: pendingOffsetsIn(snapshot),
    publishedUntilMs: publishedUntilMsIn(snapshot),
    hasLostInput: sources.some((task) => evidence.doubts.firstSureOffset(task) > 0),
  };
}

async function evidenceIn(snapshot: Snapshot, idMemory: number): Promise<Evidence> {
  const shuffles = snapshot.plan.stages.filter(({ source }) => !source);
  const setAside = new SetAside(shuffles.map(({ topic }) => topic));
  const lost = new LostOutput(snapshot);
  const take = (output: Output): void => {
    setAside.add(output);
    lost.add(output);
  };
  await readPublished(snapshot, take, [
    ...setAsideTopicsOf(snapshot.plan).all,
    ...lost.shortenedSinks,
  ]);
  const doubts = await Doubts.of(snapshot, lost, idMemory);
  const orderTimes = await OrderTimes.read(snapshot.log, snapshot.plan);
  return { snapshot, idMemory, setAside, doubts, orderTimes, retried: new RetriedTimes(snapshot) };
}

/** A job would wait for its decoder or encoder. A check must end, and say why. */
function giveUp(failure: unknown): never {
  throw new UserError(reasonOf(failure));
}
