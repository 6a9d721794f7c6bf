import type { Edit } from './edit.js';
import { editLine, flagsOf, malformed, type FeedLine } from './feed-line.js';

/** Wikimedia's server cuts its lines at 510 code points, about 2 KB. */
export const MAX_LINE_LENGTH = 16_384;

const COLOUR = '\x03';
const BOLD = '\x02';

// Colour codes touch the data: the marker `^C03` runs straight into the user `37.98.125.156`.
// Stripping them first would eat those digits, so the line is split at the markers as they are.
// No title, flag, URL or name can hold `^C`, which makes the split exact.
const BEFORE_TITLE = `${COLOUR}14[[${COLOUR}07`;
const AFTER_TITLE = `${COLOUR}14]]${COLOUR}4 `;
const AFTER_FLAGS = `${COLOUR}10 ${COLOUR}02`;
const AFTER_URL = `${COLOUR} ${COLOUR}5*${COLOUR} ${COLOUR}03`;
const AFTER_USER = `${COLOUR} ${COLOUR}5*${COLOUR} `;
const AFTER_SIZE = ` ${COLOUR}10`;

const FIELDS = [
  ['title', AFTER_TITLE],
  ['flags', AFTER_FLAGS],
  ['URL', AFTER_URL],
  ['user', AFTER_USER],
] as const;

// What follows may be cut anywhere, even inside the marker.
const SIZE = new RegExp(`^\\(${BOLD}?([+-]\\d{1,15})${BOLD}?\\)(?= ${COLOUR}| ?$)`);

export function parseIrcLine(text: string, channel: string): FeedLine {
  if (text.length > MAX_LINE_LENGTH) return malformed(`over ${MAX_LINE_LENGTH} characters`);
  let rest = text.trimStart();
  if (!rest.startsWith(BEFORE_TITLE)) return malformed('no title marker at the start');
  rest = rest.slice(BEFORE_TITLE.length);

  const fields: string[] = [];
  for (const [name, marker] of FIELDS) {
    const end = rest.indexOf(COLOUR);
    if (end < 0 || !rest.startsWith(marker, end)) return malformed(`no marker after the ${name}`);
    fields.push(rest.slice(0, end));
    rest = rest.slice(end + marker.length);
  }
  const [title = '', flags = '', diffUrl = '', user = ''] = fields;

  // The title is no guide here: "Special" is translated.
  if (diffUrl === '') return { kind: 'log', action: flags };
  if (rest.startsWith(AFTER_SIZE)) return { kind: 'unsized' };
  const size = SIZE.exec(rest);
  if (!size) return malformed('no size after the user');

  const comment = rest.slice(size[0].length + AFTER_SIZE.length);
  const summary = comment.endsWith(COLOUR) ? comment.slice(0, -1) : comment;
  return editLine({ user, byteDiff: Number(size[1]), channel, title, diffUrl, summary, flags });
}

/** Writes an edit as MediaWiki does. */
export function formatIrcLine(edit: Edit): string {
  const { title = '', diffUrl = '', user, byteDiff, summary = '' } = edit;
  const signed = byteDiff < 0 ? `${byteDiff}` : `+${byteDiff}`;
  const size = byteDiff < -500 ? `(${BOLD}${signed}${BOLD})` : `(${signed})`;
  return (
    `${BEFORE_TITLE}${title}${AFTER_TITLE}${flagsOf(edit)}${AFTER_FLAGS}` +
    `${diffUrl}${AFTER_URL}${user}${AFTER_USER}${size}${AFTER_SIZE}${summary}${COLOUR}`
  );
}
