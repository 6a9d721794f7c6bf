// The invented edits behind the golden captures and edits, as each feed brings them.
import { recentChange } from '../../support/eventstreams.js';

/** The release's clock was set to this when it began to write. */
export const WRITTEN_AT_MS = Date.UTC(2024, 2, 1);

const HOST = 'en.wikipedia.org';
const diff = (revision) => `https://${HOST}/w/index.php?diff=${revision}&oldid=1`;

const ircLine = (flags, url, user, size) =>
  `\x0314[[\x0307Demo page\x0314]]\x034 ${flags}\x0310 \x0302${url}\x03 \x035*\x03 ` +
  `\x0303${user}\x03 \x035*\x03 ${size} \x0310a "quoted" fix\x03`;

export const IRC_LINES = [
  ircLine('!M', diff(1), 'Demo Ada', '(+12)'),
  ircLine('block', '', 'Demo Bo', ''),
  ircLine('B', diff(2), 'DemoBot', '(\x02-700\x02)'),
  ircLine('N', `https://${HOST}/wiki/Demo_page`, '192.0.2.7', '(+40)'),
  ircLine('', diff(3), 'Demo Ada', '(+3)'),
];
export const IRC_SUMS = ['(192.0.2.7,40)', '(Demo Ada,15)', '(DemoBot,-700)'];

export const event = (user, bytes, revision, more) =>
  recentChange(user, bytes, WRITTEN_AT_MS, { host: HOST, wiki: 'enwiki', revision, ...more });

export const EVENTS = [
  event('Demo, Zoë 名', 8, 4, { minor: true }),
  event('Demo Bo', 0, 5, { type: 'log' }),
  event('DemoBot', -2, 6, { bot: true }),
  event('Demo, Zoë 名', 1, 7, { type: 'new' }),
];
export const EVENT_SUMS = ['(Demo, Zoë 名,9)', '(DemoBot,-2)'];
