import { printable, UserError } from '@wiki-edits/observability';
import { stringify } from 'csv-stringify/sync';
import { amountOf, isoTime, isUsersBytes, type SinkResult } from '../result-format.js';
import { fieldsOf, valueOf, type Cell } from './result-fields.js';
import { asSpreadsheetText } from './spreadsheet-text.js';

const ORIGIN = ['windowStart', 'windowEnd', 'partition', 'firstOffset', 'lastOffset'];
const PER_USER = ['user', 'bytes', 'edits', ...ORIGIN];
const BEFORE_FIELDS = ['topic', 'time', 'key'];
const AFTER_FIELDS = ['value', 'items', ...ORIGIN];
/** A result whose field names are data, such as words, would otherwise add columns without end. */
const MOST_FIELDS = 100;
/** Without it Excel does not read a file as UTF-8. */
const BYTE_ORDER_MARK = '\ufeff';

/** Results as CSV. The columns are fixed by the first text, from all results that were seen by then. */
export class ResultTable {
  /** The headings of the results' fields, by the fields' names. */
  readonly #fields = new Map<string, string>();
  /** In lower case, because SQL does not tell `time` from `Time`. */
  readonly #taken = new Set([...BEFORE_FIELDS, ...AFTER_FIELDS].map((each) => each.toLowerCase()));
  #isPerUser: boolean;
  #hasHeadings = false;

  constructor(
    isPerUser: boolean,
    private readonly isTerminal: boolean,
  ) {
    this.#isPerUser = isPerUser;
  }

  /** It has the columns of users' bytes, until it learns of a result that is something else. */
  get isPerUser(): boolean {
    return this.#isPerUser;
  }

  /** Makes room for these results, unless the headings have been written. */
  learn(results: readonly SinkResult[]): void {
    if (this.#hasHeadings) return;
    for (const result of results) {
      this.#isPerUser &&= isUsersBytes(result);
      for (const name of fieldsOf(result)?.keys() ?? []) this.#addField(name);
    }
  }

  /** The first text starts with the headings. */
  textOf(results: readonly SinkResult[]): string {
    this.learn(results);
    const rows = results.map((each) => (this.#isPerUser ? userRow(each) : this.#row(each)));
    if (this.#hasHeadings) return this.#csv(rows);
    this.#hasHeadings = true;
    const headings = this.#isPerUser
      ? PER_USER
      : [...BEFORE_FIELDS, ...this.#fields.values(), ...AFTER_FIELDS];
    return (this.isTerminal ? '' : BYTE_ORDER_MARK) + this.#csv([headings, ...rows]);
  }

  #addField(name: string): void {
    if (this.#fields.has(name) || this.#fields.size >= MOST_FIELDS) return;
    const heading = [name, `value_${name}`].find(
      (each) => each !== '' && !this.#taken.has(each.toLowerCase()),
    );
    if (heading === undefined) return;
    this.#fields.set(name, heading);
    this.#taken.add(heading.toLowerCase());
  }

  /** A result that the fields' columns cannot hold whole is also in `value`, so nothing is lost. */
  #row(result: SinkResult): Cell[] {
    const fields = fieldsOf(result);
    const fits = fields && [...fields.keys()].every((name) => this.#fields.has(name));
    return [
      ...[result.sink, isoTime(result.timeMs), result.key],
      ...Array.from(this.#fields.keys(), (name) => fields?.get(name) ?? null),
      ...[fits ? null : valueOf(result), result.count, ...originOf(result)],
    ];
  }

  #csv(rows: readonly (readonly Cell[])[]): string {
    const cells = rows.map((row) => row.map(this.#written));
    return stringify(cells, { quoted_string: true, cast: { boolean: String } });
  }

  readonly #written = (cell: Cell): Cell => {
    if (typeof cell !== 'string') return Number.isNaN(cell) ? null : cell;
    // In a file, quotes keep tabs and line ends in their cell. On a terminal they could forge a row.
    const text = this.isTerminal ? printable(cell) : cell.replace(/[^\t\r\n]+/g, printable);
    return asSpreadsheetText(text);
  };
}

function userRow(result: SinkResult): Cell[] {
  if (!isUsersBytes(result)) {
    throw new UserError(
      "the topic also has results that are not users' bytes, and the columns do not fit them. " +
        'Name their job with --job.',
    );
  }
  return [result.key, amountOf(result) ?? null, result.count, ...originOf(result)];
}

function originOf({ startMs, endMs, partition, firstOffset, lastOffset }: SinkResult): Cell[] {
  return [isoTime(startMs), isoTime(endMs), partition, firstOffset, lastOffset];
}
