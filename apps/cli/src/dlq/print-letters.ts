import { unlessAborted } from '@wiki-edits/lifecycle';
import { printable } from '@wiki-edits/observability';
import { isSelected, lettersIn, obstacleTo, rangesOf, readRetried } from '@wiki-edits/runtime';
import { print } from '../print-results.js';
import { blockOf, counted, lineOf } from './letter-text.js';
import { checkTopicsExist, NamedLetters, type DlqContext, type Selection } from './selection.js';

const MOST_GROUPS_NAMED = 10;

/** `dlq list` and `dlq show`. */
export async function printLetters(
  context: DlqContext,
  selection: Selection,
  action: 'list' | 'show',
): Promise<void> {
  const printing = async (): Promise<void> => {
    await checkTopicsExist(context.kafka, selection);
    for (const topic of selection.topics) await printTopic(context, selection, topic, action);
  };
  await unlessAborted(printing(), context.stop);
}

async function printTopic(
  { kafka, log }: DlqContext,
  selection: Selection,
  topic: string,
  action: 'list' | 'show',
): Promise<void> {
  const { plan, filter } = selection;
  const { group } = plan;
  const retried = await readRetried(kafka, { group, topic });
  if (!retried.isComplete) log.warn('Some letters that were retried are shown as retryable');
  const named = new NamedLetters(selection);
  const counts = { retryable: 0, retried: 0, 'not retryable': 0 };
  const otherGroups = new Set<string>();

  for await (const letter of lettersIn(kafka, await rangesOf(kafka, [topic]))) {
    if (!isSelected(letter, filter)) continue;
    if (letter.group !== group) {
      if (letter.group && otherGroups.size < MOST_GROUPS_NAMED) otherGroups.add(letter.group);
      continue;
    }
    named.found(letter);
    const why = obstacleTo(letter, plan);
    const open = why === undefined ? 'retryable' : 'not retryable';
    const state = retried.has(letter) ? 'retried' : open;
    counts[state] += 1;
    const text = state === 'not retryable' ? `${state} (${why ?? ''})` : state.padEnd(9);
    await print(action === 'list' ? lineOf(letter, text) : blockOf(letter, text.trimEnd()));
  }

  if (otherGroups.size > 0) {
    const groups = printable([...otherGroups].join(', '));
    log.info(`${topic} also has letters of ${groups}. Choose with --job or --group.`);
  }
  named.check();
  const total = Object.values(counts).reduce((sum, count) => sum + count);
  if (action === 'show' && total > 0) return;
  const parts = Object.entries(counts).map(([state, count]) => `${count} ${state}`);
  await print(
    `${counted(total, 'letter')} of the group ${group} on ${topic}: ${parts.join(', ')}\n`,
  );
}
