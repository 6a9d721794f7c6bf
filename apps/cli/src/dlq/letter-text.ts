// A letter's texts are a user's, so every line goes through `printable`.
import { isUtf8 } from 'node:buffer';
import { printable } from '@wiki-edits/observability';
import type { DeadLetter } from '@wiki-edits/runtime';
import { nameOf } from './selection.js';

/** `state` says whether it has been retried, or can be. */
export function lineOf(letter: DeadLetter, state: string): string {
  const { place, reason } = letter;
  const cells = [nameOf(place).padEnd(8), timeOf(place), stepOf(letter).padEnd(12), state, reason];
  return `${printable(cells.join('  '))}\n`;
}

/** All of it, with its value whole. */
export function blockOf(letter: DeadLetter, state: string): string {
  const { place, source, key, value, headers } = letter;
  const rows = [
    ['letter', `${nameOf(place)} on ${place.topic}, ${timeOf(place)}`],
    ['state', state],
    ['step', stepOf(letter)],
    ['reason', letter.reason],
    ['from', `${source.topic} partition ${source.partition}, offset ${source.offset}`],
    ['stamped', timeOf(source)],
    ...Object.entries(headers)
      .filter(([name]) => !SHOWN_ABOVE.test(name))
      .map(([name, bytes]) => ['header', `${name}: ${textOf(bytes)}`]),
    ['key', textOf(key)],
    ['value', textOf(value)],
  ];
  return `${rows.map(([name = '', text]) => printable(`${name.padEnd(8)} ${text}`)).join('\n')}\n\n`;
}

const SHOWN_ABOVE = /^(reason|step|source-(topic|partition|offset|timestamp))$/;

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

function stepOf({ step }: DeadLetter): string {
  return step ? `step ${step.index} ${step.operator}` : 'no step';
}

function timeOf({ timeMs }: { readonly timeMs: number }): string {
  const date = new Date(timeMs);
  return timeMs >= 0 && !Number.isNaN(+date) ? date.toISOString() : 'no time';
}

function textOf(bytes: Buffer | null): string {
  if (bytes === null) return '(null)';
  return isUtf8(bytes) ? bytes.toString() : `(base64) ${bytes.toString('base64')}`;
}
