import type { Checkpoint, InputBounds, Plan, Stage } from '@wiki-edits/stream';
import { inTime } from '@wiki-edits/lifecycle';
import type { Log, PartitionBounds } from '../log/log.js';
import { wholePartition } from '../log/scan.js';
import { JobRefused } from './job-refused.js';

/** Which input a run is to read. A group keeps the bounds with which it first started. */
export interface WantedBounds extends Pick<InputBounds, 'fromMs' | 'untilMs'> {
  /** It reads what its sources hold when the group first starts, closes every window, and ends. */
  readonly untilEnd?: boolean;
}

/** `stored` is a checkpoint that the group has committed in a source. */
export function checkBounds(
  { group }: Plan,
  wanted: WantedBounds,
  { bounds = {} }: Checkpoint,
): void {
  const refuse = (why: string): never => {
    throw new JobRefused(`the group ${group} ${why}`);
  };
  const isBounded = bounds.endOffset !== undefined;
  if (wanted.untilEnd && !isBounded) {
    refuse(
      'has run without --until-end. Ending it would close its open windows for good, so give ' +
        'this run another --group, and perhaps another sink.',
    );
  }
  if (isBounded && !wanted.untilEnd) {
    refuse(
      'is a run with --until-end, and takes no more input. Give that flag, or another --group.',
    );
  }
  for (const [flag, name] of [
    ['--from', 'fromMs'],
    ['--until', 'untilMs'],
  ] as const) {
    const timeMs = bounds[name];
    if (wanted[name] === undefined || wanted[name] === timeMs) continue;
    const then = timeMs === undefined ? `no ${flag}` : `${flag} ${new Date(timeMs).toISOString()}`;
    refuse(`first started with ${then}, and keeps that. For other bounds, give another --group.`);
  }
}

export interface FirstReading extends PartitionBounds {
  readonly topic: string;
  readonly partitionCount: number;
  /** What the group has committed in the topic's other partitions. */
  readonly siblings: readonly Checkpoint[];
}

/** The checkpoint with which a source's partition starts, given where it would without bounds. */
export async function firstCheckpoint(
  log: Log,
  stage: Stage,
  wanted: WantedBounds,
  { topic, partition, partitionCount, siblings }: FirstReading,
  start: Checkpoint,
): Promise<Checkpoint> {
  const { fromMs, untilMs } = siblings.find(({ bounds }) => bounds)?.bounds ?? wanted;
  const isBounded = wanted.untilEnd === true || fromMs !== undefined || untilMs !== undefined;
  if (!isBounded && !stage.usesTime) return start;

  // Later stages have not waited for a partition that was added, so its time starts where theirs is.
  const earlier = siblings.filter(({ firstPartitions = Infinity }) => firstPartitions <= partition);
  const isAdded = earlier.length > 0;
  const floorMs = isAdded ? Math.min(...earlier.map(({ closedUntilMs }) => closedUntilMs)) : 0;
  const checkpoint = { ...start, firstPartitions: partitionCount };
  if (stage.usesTime) checkpoint.closedUntilMs = Math.max(start.closedUntilMs, floorMs);
  if (!isBounded) return checkpoint;

  const find = async (): Promise<Checkpoint> => {
    const first = fromMs === undefined ? 0 : await log.offsetAt(topic, partition, fromMs);
    const offset = Math.max(start.offset, first);
    const bounds = { fromMs, untilMs };
    if (!wanted.untilEnd) return { ...checkpoint, offset, bounds };
    const endOffset = isAdded ? offset : (await wholePartition(log, topic, partition)).endOffset;
    return { ...checkpoint, offset, bounds: { ...bounds, startOffset: offset, endOffset } };
  };
  return inTime(`finding the bounds of ${topic}`, find());
}
