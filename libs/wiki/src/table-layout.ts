import { readCaptureFields, readSavedJson } from './capture-line.js';
import { malformed, type TimedLine } from './feed-line.js';
import { EVENT_FIELDS, missingFrom, readFlatEvent, type EventField } from './flat-event.js';
import { countIn, isMissing, memberIn } from './table-cells.js';
import { VALUE_FIELDS } from './wrapped-record.js';

/** With fewer of an event's fields than this, a line is not taken for headings. */
const LEAST_EVENT_HEADINGS = 3;
const RECORD_HEADINGS = ['topic', 'partition', 'offset', 'key', 'timestamp'];
const WRAPPER_PREFIX = /^\s*(?:value|payload|data)[._]/i;

/** What a table's headings say about its rows. */
export interface TableLayout {
  /** The last column that is read, counted from 0. */
  readonly lastColumn: number;
  /** Why no row can be read, if that is so. */
  readonly fault?: string;
  read(cells: readonly string[]): TimedLine;
}

/** `meta.dt`, `meta_dt` and `Meta Dt` are one heading. */
const keyOf = (heading: string): string => heading.toLowerCase().replace(/[^a-z\d]/g, '');

/** Undefined if the cells are not the headings of a table that we know. */
export function tableLayoutOf(headings: readonly string[]): TableLayout | undefined {
  const keys = headings.map(keyOf);
  return eventLayout(headings) ?? captureLayout(keys) ?? recordLayout(keys);
}

/** A column for each field of an event. */
function eventLayout(headings: readonly string[]): TableLayout | undefined {
  // Where the event's fields are marked as `value.user`, the others belong to the Kafka record.
  const isWrapped = headings.filter((h) => WRAPPER_PREFIX.test(h)).length >= LEAST_EVENT_HEADINGS;
  const keys = headings.map((heading) =>
    isWrapped && !WRAPPER_PREFIX.test(heading) ? '' : keyOf(heading.replace(WRAPPER_PREFIX, '')),
  );
  const columns = new Map<EventField, { index: number; member?: string }>();
  for (const field of EVENT_FIELDS) {
    const [parent = '', member] = field.split('.');
    const [index, parentIndex] = [keys.indexOf(keyOf(field)), keys.indexOf(parent)];
    if (index >= 0) columns.set(field, { index });
    else if (parentIndex >= 0) columns.set(field, { index: parentIndex, member });
  }
  const indexes = new Set(Array.from(columns.values(), ({ index }) => index));
  if (indexes.size < LEAST_EVENT_HEADINGS) return undefined;

  const twice = [...indexes].find((index) => keys.lastIndexOf(keys[index] ?? '') !== index);
  if (twice !== undefined)
    return unreadable(headings, `the table has two columns for ${headings[twice] ?? ''}`);
  const missing = missingFrom(columns);
  if (missing.length > 0)
    return unreadable(headings, `the table has no column for ${missing.join(', nor for ')}`);

  return {
    lastColumn: Math.max(...indexes),
    read: (cells) =>
      readFlatEvent((field) => {
        const column = columns.get(field);
        const cell = (column && cells[column.index]) ?? '';
        return column?.member === undefined ? cell.trim() : memberIn(cell, column.member);
      }),
  };
}

/** The fields of a capture, or of Samza's feed, whose time is in epoch milliseconds. */
function captureLayout(keys: readonly string[]): TableLayout | undefined {
  const indexes = ['time', 'channel', 'raw'].map((key) => keys.indexOf(key));
  if (indexes.includes(-1)) return undefined;
  return {
    lastColumn: Math.max(...indexes),
    read: (cells) => {
      const [time = '', channel = '', raw = ''] = indexes.map((index) => cells[index]);
      const timeMs = countIn(time.trim());
      if (timeMs === undefined) return readCaptureFields(time, channel, raw);
      return readSavedJson({ time: timeMs, channel: channel.trim(), raw });
    },
  };
}

/** Kafka records, with the whole value in one column. */
function recordLayout(keys: readonly string[]): TableLayout | undefined {
  const index = keys.findIndex((key) => VALUE_FIELDS.some((field) => field === key));
  if (index < 0 || !keys.some((key) => RECORD_HEADINGS.includes(key))) return undefined;
  return {
    lastColumn: index,
    read: (cells) => {
      const value = cells[index]?.trim() ?? '';
      return readSavedJson({ value: isMissing(value) ? null : value });
    },
  };
}

function unreadable(headings: readonly string[], fault: string): TableLayout {
  return { lastColumn: headings.length - 1, fault, read: () => malformed(fault) };
}
