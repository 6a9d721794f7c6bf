import { setAsideTopicsOf } from '../../dead-letters/letters.js';
import { commitIn, readLetter } from '../../formats/output-records.js';
import type { LogRecord } from '../../log/log.js';
import { scanSlices } from '../../log/scan.js';
import { publishedOutput, type Output } from './output.js';
import { type Snapshot, type TaskState } from './snapshot.js';

/** The records of the output topics that are not compared. Other groups' are not counted. */
export interface PassedOver {
  /** The group wrote them after the commits that are checked. */
  newer: number;
  /** They are in a sink, and name no group, or a task that the job does not have. */
  strangers: number;
}

/** Gives `take` all that the snapshot's commits have written, in each partition's order. */
export async function readPublished(
  snapshot: Snapshot,
  take: (output: Output) => void,
  topics = [...snapshot.plan.sinkTopics, ...setAsideTopicsOf(snapshot.plan).all],
): Promise<PassedOver> {
  const { log, plan } = snapshot;
  const tasks = new Map(plan.stages.map(({ topic, index }) => [topic, snapshot.tasks[index]]));
  const passedOver = { newer: 0, strangers: 0 };
  for (const range of topics.flatMap((topic) => snapshot.topics.get(topic)?.ranges ?? [])) {
    const isSink = plan.sinkTopics.includes(range.topic);
    for await (const { records } of scanSlices(log, range)) {
      for (const record of records) {
        // A result names its task with the same headers as a letter.
        const { group, topic = '', partition } = readLetter(record);
        if (group !== undefined && group !== plan.group) continue;
        const task = group === undefined ? undefined : tasks.get(topic)?.[partition];
        if (!task) passedOver.strangers += Number(isSink);
        else if (isNewer(record, task)) passedOver.newer += 1;
        else take(publishedOutput(snapshot, task, record, range));
      }
    }
  }
  return passedOver;
}

/** A record that names a commit which its task has never made is compared like any other. */
function isNewer(record: LogRecord, { committed, lastCommit }: TaskState): boolean {
  const commit = commitIn(record);
  return commit > (committed?.commits ?? 0) && commit <= lastCommit;
}
