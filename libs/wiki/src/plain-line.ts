import { editLine, malformed, type FeedLine } from './feed-line.js';

// No title can hold a bracket. A log event has an action for its flags, and no URL.
const HEAD = /^\s*\[\[([^\]]*)\]\] +(?:([^\s*:/]+) +)?(?:(https?:\/\/\S+) )?\* /;
// The first of these ends the name, so a summary cannot pose as a user and size. No name holds two
// spaces in a row, which is what an absent size leaves behind.
const AFTER_USER = / \* (?:\(([+-]\d{1,15})\)(?: |$)| |$)| \*$/;

/** An IRC line without its colour codes: `[[Title]] MB URL * User * (+12) summary`. */
export function parsePlainLine(text: string, channel: string): FeedLine {
  const head = HEAD.exec(text);
  if (!head) return malformed('expected [[Title]] FLAGS URL * User * (+12) summary');
  const [{ length }, title = '', flags = '', diffUrl] = head;
  if (diffUrl === undefined) return { kind: 'log', action: flags };

  // Some clients strip the colours and leave the bold of a large removal.
  const rest = text.slice(length).replaceAll('\x02', '');
  const after = AFTER_USER.exec(rest);
  if (!after) return malformed('no size after the user');
  if (after[1] === undefined) return { kind: 'unsized' };
  const user = rest.slice(0, after.index);
  const summary = rest.slice(after.index + after[0].length);
  return editLine({ user, byteDiff: Number(after[1]), channel, title, diffUrl, summary, flags });
}
