import type { TracedResult } from '@wiki-edits/runtime';
import { amountOf } from '../result-format.js';

export type Cell = string | number | boolean | null;

/** The parts of a result that can have columns of their own. Undefined if it is only a text. */
export function fieldsOf(result: TracedResult): Map<string, Cell> | undefined {
  const amount = amountOf(result);
  if (amount !== undefined) return new Map([['amount', amount]]);
  const entries = Object.entries(objectIn(result.text) ?? {});
  if (entries.length === 0) return undefined;
  return new Map(entries.map(([name, value]: [string, unknown]) => [name, cellOf(value)]));
}

/** A text that is a number, written as JavaScript writes it, is that number. */
export function valueOf({ text }: TracedResult): Cell {
  const number = Number(text);
  return Number.isFinite(number) && String(number) === text ? number : text;
}

function objectIn(text: string): object | undefined {
  if (!text.startsWith('{')) return undefined;
  try {
    const parsed = JSON.parse(text) as object;
    // Parsing rounds a long number and drops a repeated field. Such a result must stay a text.
    return JSON.stringify(parsed) === text ? parsed : undefined;
  } catch {
    return undefined;
  }
}

function cellOf(value: unknown): Cell {
  return typeof value === 'object' && value !== null ? JSON.stringify(value) : (value as Cell);
}
