import type { KafkaLog } from '@wiki-edits/kafka';
import { scan } from '@wiki-edits/runtime';
import { Intake, Outbox, retryOf, type Plan, type Stage } from '@wiki-edits/stream';
import { decodeEdit, type Edit } from '@wiki-edits/wiki';
import { truncated } from '../results/truncated.js';
import type { EditsView, EditView, ResultRow } from '../view.js';

const EDITS_LISTED = 200;
const LONGEST_TEXT = 1_000;

/**
 * The edits that a result of `bytes-per-user` sums. It reads them as a takeover would, and so leaves
 * out the same records as the aggregator did.
 */
export async function findEditsBehind(
  log: KafkaLog,
  { plan, idMemory }: { readonly plan: Plan; readonly idMemory: number },
  { user, partition, firstOffset, lastOffset, endMs }: ResultRow,
): Promise<EditsView> {
  const [stage] = plan.stages as [Stage];
  const { topic } = stage;
  const bounds = (await log.bounds(topic)).find((each) => each.partition === partition);
  const found = { edits: [] as EditView[], count: 0, bytes: 0 };
  if (!bounds) return found;
  const checkpoint = { offset: firstOffset, closedUntilMs: 0, refused: [] };
  const intake = new Intake(plan, stage, { partition, checkpoint, idMemory });
  const startOffset = Math.max(bounds.startOffset, intake.firstOffset);
  const endOffset = Math.min(bounds.endOffset, lastOffset + 1);
  const now = { wallMs: endMs, monotonicMs: 0 };

  for await (const record of scan(log, { topic, partition, startOffset, endOffset })) {
    const { offset } = record;
    // One that is stamped past the window was set aside as too far ahead, unless it was retried.
    if (record.timeMs >= endMs && !retryOf(record)) continue;
    const unused = new Outbox({ dlqTopic: plan.dlqTopic, onException: 'dead-letter' });
    await intake.decode([record], 0);
    const reading = intake.admit(record, now, unused);
    if (!reading) continue;
    intake.take(reading, offset, unused);
    const { user: author, byteDiff: bytes } = reading.item as Edit;
    if (author !== user) continue;
    found.count += 1;
    found.bytes += bytes;
    if (found.edits.length === EDITS_LISTED) continue;
    // The job decodes only the fields that it needs.
    const whole = decodeEdit(record.value);
    if (!whole.ok) throw new Error(`the edit at offset ${offset} is unreadable: ${whole.reason}`);
    const { title, diffUrl, summary } = whole.value;
    const link = diffUrl !== undefined && diffUrl.length <= LONGEST_TEXT ? diffUrl : undefined;
    const texts = {
      title: title && truncated(title, LONGEST_TEXT),
      diffUrl: link,
      summary: summary && truncated(summary, LONGEST_TEXT),
    };
    found.edits.push({ offset, timeMs: reading.timeMs, bytes, ...texts });
  }
  return found;
}
