import { parseIsoTime } from '@wiki-edits/stream';
import { readSavedJson } from './capture-line.js';
import { malformed, type TimedLine } from './feed-line.js';
import { countIn, isMissing, truthIn } from './table-cells.js';

const COUNTS = ['length.old', 'length.new', 'revision.old', 'revision.new'] as const;
const FLAGS = ['bot', 'minor', 'patrolled'] as const;

/** The fields of an event that an edit is made of. */
export const EVENT_FIELDS = [
  ...COUNTS,
  ...FLAGS,
  ...(['type', 'user', 'title', 'comment', 'log_action'] as const),
  ...(['server_name', 'meta.domain', 'server_script_path', 'notify_url'] as const),
  ...(['meta.dt', 'timestamp'] as const),
];

export type EventField = (typeof EVENT_FIELDS)[number];

/** One field of each list is needed. */
const NEEDED: readonly (readonly EventField[])[] = [
  ['type'],
  ['user'],
  ['length.old'],
  ['length.new'],
  ['server_name', 'meta.domain'],
  ['meta.dt', 'timestamp'],
];

export function missingFrom(fields: { has(field: EventField): boolean }): string[] {
  const missing = NEEDED.filter((choices) => !choices.some((field) => fields.has(field)));
  return missing.map((choices) => choices.join(' or '));
}

/** In a table, any other word is probably a slip, and skipping it would lose an edit. */
const TYPES = ['edit', 'new', 'log', 'categorize', 'external'];

const shown = (cell: string): string => JSON.stringify(cell.slice(0, 40));

/**
 * Reads an event whose fields are all text, as in a row of a table. A field's name gives its type,
 * and its looks never do, so the users `007` and `NA` keep their names.
 */
export function readFlatEvent(cell: (field: EventField) => string): TimedLine {
  const type = cell('type').toLowerCase();
  // Extensions of MediaWiki have types of their own, which are numbers.
  if (!TYPES.includes(type) && !isMissing(type) && countIn(type) === undefined) {
    return malformed(`type is ${shown(cell('type'))}; expected one of ${TYPES.join(', ')}`);
  }
  const counts = COUNTS.map((field) => countIn(cell(field)));
  const bad = COUNTS.find((field, n) => counts[n] === undefined && !isMissing(cell(field)));
  if (bad)
    return malformed(`${bad} is ${shown(cell(bad))}; expected a whole number in plain digits`);
  const [oldLength, newLength, oldRevision, newRevision] = counts;
  const unclear = FLAGS.find((flag) => truthIn(cell(flag)) === undefined && !isMissing(cell(flag)));
  if (unclear) return malformed(`${unclear} is ${shown(cell(unclear))}; expected true or false`);

  const [dt, timestamp] = [cell('meta.dt'), cell('timestamp')];
  const seconds = countIn(timestamp);
  const isoTime = [dt, timestamp].find((time) => parseIsoTime(time) !== undefined);
  const line = readSavedJson({
    meta: { dt: isoTime, domain: cell('meta.domain') },
    timestamp: seconds ?? 0,
    type,
    user: cell('user') || undefined,
    length: { old: oldLength, new: newLength },
    revision: { old: oldRevision, new: newRevision },
    title: cell('title'),
    comment: cell('comment'),
    bot: truthIn(cell('bot')),
    minor: truthIn(cell('minor')),
    patrolled: truthIn(cell('patrolled')),
    log_action: cell('log_action'),
    server_name: cell('server_name'),
    server_script_path: cell('server_script_path'),
    notify_url: isMissing(cell('notify_url')) ? '' : cell('notify_url'),
  });
  if (line.kind !== 'edit') return line;
  if (isoTime === undefined && seconds === undefined) {
    const expected =
      'expected a time with its zone, such as 2016-06-27T00:00:11Z, or epoch seconds';
    return malformed(`the time is ${shown(dt || timestamp)}; ${expected}`);
  }
  // Without a revision, two edits of one size by one user would get one id, and count as one edit.
  return line.edit.diffUrl === '' ? { ...line, edit: { ...line.edit, id: undefined } } : line;
}
