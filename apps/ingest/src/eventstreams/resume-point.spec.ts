import { expect, it } from 'vitest';
import { recentChange } from '../../../../test/support/eventstreams.js';
import { EventReader } from './event-reader.js';
import { PositionHeaders, resumePointIn } from './resume-point.js';
import { StreamPosition } from './stream-position.js';

const MINUTE = 60_000;
const NOW = 20_000 * MINUTE;
const ago = (minutes) => NOW - minutes * MINUTE;
const theirs = (minutes) => ({ timeMs: ago(minutes) });
const ours = (minutes) => ({ timeMs: ago(minutes), sinceMs: ago(minutes + 1) });
const whole = (...records) => ({ records, isWhole: true });
const partial = (...records) => ({ records, isWhole: false });

it.each([
  ['an empty topic', [whole()], undefined],
  ["another source's newest record", [whole(theirs(9)), whole(theirs(5))], ago(6)],
  ['its own position, though others wrote since', [whole(ours(30), theirs(0))], ago(31)],
  ['its own position in a long topic', [partial(ours(40)), partial(ours(30))], ago(31)],
  [
    'a position that went back for a topic that was behind',
    [whole(ours(30)), whole(ours(30), { timeMs: ago(30), sinceMs: ago(400) }), whole(ours(35))],
    ago(400),
  ],
  ['a replay of old edits', [whole(theirs(15_000))], undefined],
  ['its own position of ten days ago', [whole(ours(15_000))], ago(15_001), 'over 7 days'],
  [
    'no earlier than the ids that it knows',
    [whole(ours(300)), partial(theirs(100), theirs(0))],
    ago(99),
    'others have written too much',
  ],
])('goes by %s', (_, tail, sinceMs, caveat) => {
  const point = resumePointIn(tail, NOW);
  expect([point.sinceMs, point.caveat]).toEqual([
    sinceMs,
    caveat && expect.stringContaining(caveat),
  ]);
});

it('takes no position from a bridge for other wikis', () => {
  const written = Object.entries(new PositionHeaders(['dewiki', 'en.wikipedia.org']).write(7));
  const headers = Object.fromEntries(written.map(([name, text]) => [name, Buffer.from(text)]));
  const read = (...wikis) => new PositionHeaders(wikis).read({ headers, value: null }).sinceMs;
  expect([read('#en.wikipedia', 'dewiki'), read('dewiki')]).toEqual([7, undefined]);
});

it('stores no position past an edit that may still be lost', async () => {
  const store = { waiting: 0 };
  const positions = [];
  const hear = ({ headers }) => {
    store.waiting += 1;
    positions.push(Number(headers['eventstreams-since']));
  };
  const position = new StreamPosition(resumePointIn([], NOW));
  const reader = new EventReader(['all'], position, new PositionHeaders(['all']), { hear, store });
  const read = (...minutes) =>
    reader.read(
      minutes.map((each) => JSON.stringify(recentChange('a', 1, ago(each)))),
      {},
    );
  await read(50, 40, 30);
  store.waiting = 0;
  await read(20);
  expect(positions).toEqual([51, 51, 51, 21].map(ago));
});

it.each([
  [['#en.wikipedia'], 'c7629325'],
  [['all'], '2d28c57a'],
  [['www.wikidata.org', 'dewiki'], '825ded42'],
  [['www.wikifunctions.org'], '1e6b3669'],
  [['#www.wikifunctions'], '5b84aa09'],
  [['foundation.wikimedia.org', 'mediawiki.org'], '1a436f66'],
])('finds the position that version 0.1.0 stored for %j', (wikis, hash) => {
  const headers = { 'eventstreams-since': '7', 'eventstreams-wikis': hash };
  expect(new PositionHeaders(wikis).read({ headers, value: null }).sinceMs).toBe(7);
  expect(new PositionHeaders(wikis).write(7)).toEqual(headers);
});
