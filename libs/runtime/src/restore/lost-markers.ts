import { inTime } from '@wiki-edits/lifecycle';
import { outputTopicsOf, type Plan, type Stage } from '@wiki-edits/stream';
import { decodeCheckpoint } from '../formats/checkpoint-metadata.js';
import { CHECKPOINT_PARTITION, getCheckpointTopic } from '../formats/checkpoint-record.js';
import { commitIn, readLetter, readResult } from '../formats/output-records.js';
import type { Log, LogRecord, Writer } from '../log/log.js';
import { scan } from '../log/scan.js';
import { scanCheckpoints } from './durable-checkpoints.js';

/**
 * Ends a transaction that outlived its fence. Kafka 4.4's coordinator skips the marker for a
 * partition that has no leader, as after a crash of the only broker, and calls the transaction
 * complete. We would read the offset from before it, and our next commit would then end it too, and
 * so publish its window twice.
 *
 * The next marker of the same producer ends what it left open. So this opens a transaction on the
 * offsets and on every output partition, and commits it if the old one was committed. The caller
 * must fence again afterwards, which aborts it otherwise.
 */
export async function replaceLostMarkers(
  log: Log,
  plan: Plan,
  stage: Stage,
  partition: number,
  writer: Writer,
): Promise<void> {
  const wasCommitted =
    (await hasOutputPastOffset(log, plan, stage, partition)) ||
    (await hasCheckpointWithoutOffset(log, plan, stage, partition));
  const writtenTopics = [outputTopicsOf(plan, stage), getCheckpointTopic(plan) ?? []].flat();
  const settle = async (): Promise<void> => {
    const topics = writtenTopics.map(async (topic) => {
      return { topic, partitions: (await log.bounds(topic)).map((bounds) => bounds.partition) };
    });
    const places = { group: plan.group, topics: await Promise.all(topics) };
    const transaction = await writer.begin();
    await transaction.enlist(places);
    if (wasCommitted) await transaction.commit();
  };
  await inTime('ending an old transaction', settle());
}

/** Proof of a commit. Without it, aborting is the choice that cannot lose a result. */
async function hasOutputPastOffset(
  log: Log,
  plan: Plan,
  stage: Stage,
  partition: number,
): Promise<boolean> {
  const { group, dlqTopic } = plan;
  const stored = await inTime('reading the offsets', log.storedOffsets(group, stage.topic));
  const last = decodeCheckpoint(stored.get(partition) ?? { offset: 0, metadata: null });
  const isOursAndNew = (topic: string, record: LogRecord): boolean => {
    const output = topic === dlqTopic ? readLetter(record) : readResult(record);
    if (output.group !== group || output.partition !== partition) return false;
    if ((output.topic ?? stage.topic) !== stage.topic) return false;
    const commit = commitIn(record);
    if (commit > 0 || last.commits !== undefined) return commit > (last.commits ?? 0);

    const offset = 'offset' in output ? output.offset : output.firstOffset;
    if (last.closedAtOffset === undefined) return offset >= last.offset;
    // A source's dead letters can be published before their window.
    if (stage.source) return offset >= (topic === dlqTopic ? last.closedAtOffset : last.offset);
    // An earlier release numbered no commits on ingestion time. Its windows on a shuffle overlap,
    // so one that is new can lie wholly among old offsets.
    const timeMs = 'endMs' in output ? output.endMs - 1 : output.timeMs;
    return offset >= last.closedAtOffset || timeMs >= last.closedUntilMs;
  };

  for (const topic of outputTopicsOf(plan, stage)) {
    for (const bounds of await inTime(`finding the end of ${topic}`, log.bounds(topic))) {
      for await (const record of scan(log, { topic, ...bounds })) {
        if (isOursAndNew(topic, record)) return true;
      }
    }
  }
  return false;
}

/**
 * Proof of a task's first commit. Aborting that would leave a durable checkpoint with no offset to
 * override it. After a later commit the group's offset does, and the takeover rewrites the copy.
 */
async function hasCheckpointWithoutOffset(
  log: Log,
  plan: Plan,
  stage: Stage,
  partition: number,
): Promise<boolean> {
  const topic = getCheckpointTopic(plan);
  if (topic === undefined) return false;
  const stored = await inTime('reading the offsets', log.storedOffsets(plan.group, stage.topic));
  if (stored.has(partition)) return false;
  const allBounds = await inTime(`finding the end of ${topic}`, log.bounds(topic));
  const bounds = allBounds.find((candidate) => candidate.partition === CHECKPOINT_PARTITION);
  if (!bounds) return false;
  return (await scanCheckpoints(log, { topic, ...bounds }, stage.topic)).has(partition);
}
