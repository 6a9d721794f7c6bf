import { editId, editRecord, type EditRecord } from '@wiki-edits/wiki';
import { editSimulator } from './simulated-edits.js';
import type { Random } from './waves.js';

const PAST_MS = 3_600_000;
/** More would only delay the start. */
const HIGHEST_RATE = 10;

export interface PastSettings {
  readonly demoRate: number;
  readonly channels: readonly string[];
}

/** An hour of made-up edits that ends at `endMs`, for jobs whose first result would take that long. */
export function simulatedPast(
  { demoRate, channels: [channel] }: PastSettings,
  endMs: number,
  random: Random = Math.random,
): EditRecord[] {
  const meanGapMs = 1_000 / Math.min(demoRate, HIGHEST_RATE);
  const simulatedEdit = editSimulator(random);
  const records: EditRecord[] = [];
  // The live feed numbers its revisions from its own start in the same way, so no id comes twice.
  let revision = (endMs - PAST_MS) * 100;
  for (let timeMs = endMs - PAST_MS; timeMs < endMs; timeMs -= Math.log(1 - random()) * meanGapMs) {
    const edit = simulatedEdit(++revision, timeMs);
    const id = editId(edit.title ?? '', edit.diffUrl ?? '', edit.user, edit.byteDiff);
    records.push(editRecord({ ...edit, id, channel }, Math.floor(timeMs)));
  }
  return records;
}
