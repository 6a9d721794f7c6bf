import { isObject, parseIsoTime, parseJson, type JsonObject } from '@wiki-edits/stream';
import { malformed, timed, type FeedLine, type TimedLine } from './feed-line.js';
import { MAX_LINE_LENGTH, parseIrcLine } from './irc-line.js';
import { parsePlainLine } from './plain-line.js';
import { MAX_EVENT_LENGTH, parseRecentChange, readRecentChange } from './recent-change.js';
import { unwrapped } from './wrapped-record.js';

export const CAPTURE_FORMAT = 'ISO time, TAB, channel, TAB, raw IRC line';
export const OTHER_FORMATS = 'an EventStreams event, or JSON with "raw", "time" and "channel"';

/** An event with a time and a channel before it. */
export const MAX_SAVED_LENGTH = MAX_EVENT_LENGTH + 1_024;

const COLUMNS = /^([^\t]*)\t([^\t]*)\t(.*)$/s;
/** In an array with an item on each line, a comma may come before the item. */
const JSON_START = /^\s*(?:data:|(?:,\s*)?(?="?\{))/;
const IRC_START = /^\s*(?:#\S+\t\s*)?\p{Cc}14\[\[/u;
/** A date in the first column, or a channel in the second. */
const CAPTURE_START = /^\s*"?\d{4}-\d\d-\d\d|^[^\t]*\t\s*"?#/;
const CONSUMED_START = /^(?:CreateTime|LogAppendTime|Partition|Offset):|^NO_/;

/** Reads a line of a saved feed, in whichever of the known formats it is. */
export function parseCaptureLine(text: string): TimedLine {
  if (text.length > MAX_SAVED_LENGTH) return malformed(`over ${MAX_SAVED_LENGTH} characters`);
  const start = JSON_START.exec(text);
  const value = start ? jsonIn(text.slice(start[0].length).trim()) : undefined;
  const json = value === undefined ? consumedValueIn(text) : value;
  return start || json !== undefined ? readSavedJson(json) : parseColumns(text);
}

/** Reads an event or a line of Samza's, also from inside a record that a Kafka tool has dumped. */
export function readSavedJson(value: unknown): TimedLine {
  const found = unwrapped(value);
  if (found.kind !== 'content') return found;
  const { content } = found;
  const isSamzas = isObject(content) && 'raw' in content;
  return inUtf8(isSamzas ? readSamzaLine(content) : readRecentChange(content).line);
}

/** Reads the three fields of a capture's line. */
export function readCaptureFields(time: string, channel: string, raw: string): TimedLine {
  const timeMs = parseIsoTime(time.trim());
  if (timeMs === undefined) return malformed('expected a time such as 2016-06-27T00:00:11.080Z');
  return inUtf8(timed(parseRaw(raw, channel.trim()), timeMs));
}

/** `raw` is an IRC line, or an event's JSON. */
export function formatCaptureLine(timeMs: number, channel: string, raw: string): string {
  const [time, where] = [new Date(timeMs).toISOString(), channel.replace(/\s/g, ' ')];
  return `${time}\t${where}\t${raw.replace(/[\r\n]/g, ' ')}`;
}

/** MediaWiki allows no U+FFFD in a name, so a name with one was saved in another encoding. */
function inUtf8(line: TimedLine): TimedLine {
  return line.kind === 'edit' && line.edit.user.includes('\ufffd') ? malformed('not UTF-8') : line;
}

/** It may end as an array's item does, or be quoted as by a spreadsheet. */
function jsonIn(text: string): unknown {
  const item = text.endsWith(',') || text.endsWith('}]') ? text.slice(0, -1) : text;
  const value = parseJson(item);
  return value === undefined ? parseJson(unquoted(item)) : value;
}

/** Kafka's console consumer can print a time, an offset, headers and a key, each with a TAB after it. */
function consumedValueIn(text: string): JsonObject | undefined {
  if (CAPTURE_START.test(text) && !CONSUMED_START.test(text)) return undefined;
  const value = parseJson(text.slice(text.trimEnd().lastIndexOf('\t') + 1));
  return isObject(value) ? value : undefined;
}

function parseColumns(text: string): TimedLine {
  if (IRC_START.test(text))
    return malformed(`an IRC line with no time; expected ${CAPTURE_FORMAT}`);
  const [, time, channel = '', raw = ''] = COLUMNS.exec(text)?.map(unquoted) ?? [];
  if (time === undefined) return malformed(`expected ${CAPTURE_FORMAT}, or ${OTHER_FORMATS}`);
  return readCaptureFields(time, channel, raw);
}

/** A spreadsheet quotes a field that holds a quote or a tab. No field of ours starts with one. */
function unquoted(field: string): string {
  return field.startsWith('"') ? field.replace(/^"|"\s*$/g, '').replaceAll('""', '"') : field;
}

function readSamzaLine({ raw, time, channel }: JsonObject): TimedLine {
  if (typeof raw !== 'string') return malformed('"raw" must be a string');
  if (typeof time !== 'number' || !Number.isSafeInteger(time) || time < 0) {
    return malformed('"time" must be a whole number of epoch milliseconds');
  }
  // As milliseconds, ten digits would be early 1970, and a thousand times too close together.
  if (String(time).length === 10) return malformed('"time" is in seconds, not epoch milliseconds');
  return timed(parseRaw(raw, typeof channel === 'string' ? channel : ''), time);
}

function parseRaw(raw: string, channel: string): FeedLine {
  const start = raw.trimStart();
  if (start.startsWith('{')) return parseRecentChange(start).line;
  const isPlain = start.startsWith('[[') && raw.length <= MAX_LINE_LENGTH;
  return isPlain ? parsePlainLine(raw, channel) : parseIrcLine(raw, channel);
}
