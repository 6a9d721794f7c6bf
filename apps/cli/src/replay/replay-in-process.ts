import { editRecord } from '@wiki-edits/wiki';
import type { InProcessJob } from '../in-process-job.js';
import { printResults } from '../print-results.js';
import type { ResultStyle } from '../result-format.js';
import type { TimedEdits } from './capture-reader.js';

export async function replayInProcess(
  edits: TimedEdits,
  job: InProcessJob,
  style: ResultStyle,
): Promise<void> {
  for await (const group of edits) {
    const results = group.flatMap(({ edit, timeMs }) => job.add(editRecord(edit, timeMs), timeMs));
    await printResults(results, style);
  }
  await printResults(job.finish(), style);
}
