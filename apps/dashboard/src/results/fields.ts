import { isObject } from '@wiki-edits/wiki';
import type { Cell } from '../view.js';
import { truncated } from './truncated.js';

export const MOST_FIELDS = 12;
const LONGEST_JSON = 20_000;
const LONGEST_NAME = 60;
const LONGEST_CELL = 200;
/** An object that is nested deeper is one field. */
const DEEPEST = 3;
const STRING_OR_NUMBER = /"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g;

export interface Fields {
  readonly cells: ReadonlyMap<string, Cell>;
  /** The result has fields that are not among these. */
  readonly hasMore: boolean;
}

/**
 * The fields of a result that is a JSON object, with a nested one named as in `page.title`. A bare
 * number is the field `value`. Any other result has none.
 */
export function fieldsOf(text: string): Fields | undefined {
  if (text.length > LONGEST_JSON || !/^\s*[{\d-]/.test(text)) return undefined;
  try {
    const value: unknown = JSON.parse(withLongIntegersQuoted(text));
    const cells = new Map<string, Cell>();
    let hasMore = false;
    for (const [path, field] of flattened(isObject(value) ? value : { value }, 1)) {
      const name = truncated(path, LONGEST_NAME);
      if (cells.size === MOST_FIELDS || cells.has(name)) hasMore = true;
      else cells.set(name, cellOf(field));
    }
    return cells.size > 0 ? { cells, hasMore } : undefined;
  } catch {
    return undefined;
  }
}

/** `JSON.parse` would round an id of 64 bits, and the table would show other digits. */
function withLongIntegersQuoted(text: string): string {
  if (!/\d{16}/.test(text)) return text;
  // This throws for text that is not JSON, on which the pattern below could take quadratic time.
  JSON.parse(text);
  return text.replace(STRING_OR_NUMBER, (token) =>
    /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${token}"` : token,
  );
}

function flattened(object: object, depth: number): (readonly [string, unknown])[] {
  return Object.entries(object).flatMap(([name, value]: [string, unknown]) =>
    isObject(value) && depth < DEEPEST && Object.keys(value).length > 0
      ? flattened(value, depth + 1).map(([inner, field]) => [`${name}.${inner}`, field] as const)
      : [[name, value] as const],
  );
}

function cellOf(value: unknown): Cell {
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  return truncated(typeof value === 'string' ? value : JSON.stringify(value), LONGEST_CELL);
}
