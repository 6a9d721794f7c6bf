import { inTime } from '@wiki-edits/lifecycle';
import type { Checkpoint, Plan } from '@wiki-edits/stream';
import { readLetter } from '../formats/output-records.js';
import type { Log } from '../log/log.js';
import { scan, wholeTopic } from '../log/scan.js';
import type { Place } from '../ownership/contract.js';

/**
 * The offsets in a source's open window whose dead letters were published before it. Processing the
 * records again would not tell, because the job or the clock may have changed since.
 */
export async function readEarlyDeadLetters(
  log: Log,
  { group, dlqTopic }: Plan,
  { stage, partition }: Place,
  { offset: resumeOffset, closedAtOffset = 0 }: Checkpoint,
): Promise<Set<number> | undefined> {
  if (!stage.source || closedAtOffset <= resumeOffset) return undefined;
  const offsets = new Set<number>();
  for (const range of await inTime(`finding the end of ${dlqTopic}`, wholeTopic(log, dlqTopic))) {
    for await (const record of scan(log, range)) {
      const letter = readLetter(record);
      const isOwn =
        letter.group === group && letter.topic === stage.topic && letter.partition === partition;
      const isInWindow = letter.offset >= resumeOffset && letter.offset < closedAtOffset;
      if (isOwn && isInWindow && letter.resumeOffset !== undefined) offsets.add(letter.offset);
    }
  }
  return offsets;
}
