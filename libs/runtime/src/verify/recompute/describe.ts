import { isUtf8 } from 'node:buffer';
import type { Difference } from './differences.js';
import { bytesOf, type ByteText, type Output } from './output.js';

const LONGEST_SHOWN = 200;
/** How much of a long value is shown before the place where it differs. */
const LEAD = 40;

/** One line, with users' text in it as it is. */
export function describe({ kind, expected, published }: Difference): string {
  const output = published ?? expected;
  if (!output) return kind;
  const { topic, place } = output;
  const where = place ? `${topic} partition ${place.partition}, offset ${place.offset}` : topic;
  const what =
    expected && published
      ? changeIn(published, expected)
      : shown(output.value) + (kind === 'wrong' ? ' should not be there' : '');
  return `${kind}: ${where}, ${originOf(output)}: ${what}`;
}

function originOf({ task, kind, key, offset, window, stampMs, reason }: Output): string {
  const parts = kind === 'letter' ? [`a dead letter${reason ? ` (${reason})` : ''}`] : [];
  if (key !== null) parts.push(`key ${shown(key)}`);
  if (offset !== undefined) {
    parts.push(`of ${task.stage.topic} partition ${task.partition} offset ${offset}`);
  } else if (window) {
    parts.push(`window ${timeText(window.startMs)} to ${timeText(window.endMs)}`);
  } else {
    parts.push(`time ${timeText(stampMs)}`);
  }
  return parts.join(', ');
}

function changeIn(published: Output, expected: Output): string {
  const [found, right] = [published.value, expected.value];
  if (found !== right) {
    let at = 0;
    while (found && right && at < found.length && found[at] === right[at]) at += 1;
    const from = at < LONGEST_SHOWN - LEAD ? 0 : at - LEAD;
    return `${shown(found, from)} should be ${shown(right, from)}`;
  }
  if (published.key !== expected.key) return `its key should be ${shown(expected.key)}`;
  if (published.headers !== expected.headers) {
    return `the headers ${shown(published.headers)} should be ${shown(expected.headers)}`;
  }
  return `the timestamp ${timeText(published.stampMs)} should be ${timeText(expected.stampMs)}`;
}

function shown(text: ByteText | null, from = 0): string {
  if (text === null) return 'null';
  const part = bytesOf(text.slice(from, from + LONGEST_SHOWN));
  const readable = isUtf8(bytesOf(text)) ? part.toString() : `0x${part.toString('hex')}`;
  return `${from > 0 ? '…' : ''}${readable}${text.length > from + LONGEST_SHOWN ? '…' : ''}`;
}

function timeText(timeMs = NaN): string {
  const date = new Date(timeMs);
  return Number.isNaN(date.getTime()) ? 'unknown' : date.toISOString();
}
