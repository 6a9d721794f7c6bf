import { expect, it } from 'vitest';
import { FeedMerge } from './feed-merge.js';
import { GapFiller } from './gap-filler.js';

const SECOND = 1_000;

/** A bridge that started and joined at 0 s. All times are in seconds. */
function setUp({ isAllJoined = true } = {}) {
  const [written, fills, warnings] = [[], [], []];
  const merge = new FeedMerge(({ line, timeMs }) => {
    if (line.kind === 'edit') written.push(`${line.edit.id}@${timeMs / SECOND}`);
  });
  const openFill = (sinceMs) => {
    const fill = { since: sinceMs / SECOND, works: true, isOpen: true, newestMs: -Infinity };
    fill.hasPassed = (timeMs) => fill.newestMs > timeMs;
    fill.close = async () => (fill.isOpen = false);
    fills.push(fill);
    return fill;
  };
  const log = { warn: (text) => warnings.push(text), info: () => undefined };
  const names = { irc: 'IRC', stream: 'the stream' };
  const filler = new GapFiller({ merge, openFill, log, names }, 0);
  filler.ircJoined(isAllJoined, 0);

  const heard = (id, at, text = '') => {
    return { text, timeMs: at * SECOND, line: { kind: 'edit', edit: { id } } };
  };
  const irc = (id, at, text) => filler.ircLine(heard(id, at, text));
  return {
    ...{ filler, written, fills, warnings, irc },
    stream: (id, made, at) => {
      fills.at(-1).newestMs = Math.max(fills.at(-1).newestMs, made * SECOND);
      filler.streamEvent(heard(id, made), at * SECOND);
    },
    /** IRC brings a line each second that is no edit. */
    healthy: (from, until) => {
      for (let at = from; at <= until; at++) {
        filler.ircLine({ text: '', timeMs: at * SECOND, line: { kind: 'log' } });
      }
    },
    outage: (back) => {
      filler.ircLost('Lost IRC');
      filler.ircJoined(true, back * SECOND);
    },
  };
}

//  99s   100s       105s
//  | a   lost  b  c back  d  e
it('writes a gap before the lines that follow it, each edit once, and then lets the stream go', () => {
  const { irc, stream, healthy, outage, written, fills, warnings } = setUp();
  healthy(1, 99);
  irc('a', 100);
  expect(fills).toEqual([]);
  outage(105);
  irc('d', 106);
  irc('e', 107);
  for (const [id, made] of Object.entries({ a: 100, b: 102, c: 104 })) stream(id, made, 108);
  expect(written).toEqual(['a@100', 'b@102', 'c@104']);
  stream('d', 106, 108);
  irc('f', 109);
  stream('g', 110, 110);
  irc('g', 110);
  healthy(111, 140);
  stream('straggler', 103, 140);
  expect(written.slice(3)).toEqual(['d@106', 'e@107', 'f@109', 'g@110', 'straggler@110']);
  healthy(141, 300);
  expect(fills).toMatchObject([{ since: 40, isOpen: false }]);
  expect(warnings).toEqual(['Lost IRC; filling the gap from the stream']);
});

it('takes 10 s of silence for a gap, and holds the line that ends it', () => {
  const { filler, irc, stream, written, fills, warnings } = setUp();
  irc('a', 1);
  filler.check(10.9 * SECOND);
  expect(fills).toEqual([]);
  filler.check(11 * SECOND);
  irc('c', 12);
  stream('b', 5, 13);
  stream('d', 13, 13);
  expect(written).toEqual(['a@1', 'b@5', 'c@12', 'd@13']);
  expect(warnings).toEqual(['No line from IRC for 10 s; filling the gap from the stream']);
});

it('notices a silence that passed while the process was frozen', () => {
  const { irc, written, fills } = setUp();
  irc('a', 60);
  expect([written, fills]).toMatchObject([[], [{ since: 0 }]]);
});

it('keeps one connection for a quiet wiki', () => {
  const { filler, irc, stream, fills, written } = setUp();
  for (let at = 1; at <= 600; at++) {
    filler.check(at * SECOND);
    if (at % 120 === 0) irc(`${at}`, at);
    if (at % 120 === 1 && at > 1) stream(`${at - 1}`, at, at);
  }
  expect([fills.length, written]).toEqual([1, ['120@120', '240@240', '360@360', '480@480']]);
});

it('holds for 10 s at most, however often IRC comes back, and still fills the gap', () => {
  const { filler, irc, stream, outage, written, warnings } = setUp();
  outage(5);
  irc('b', 6);
  outage(12);
  filler.check(14.9 * SECOND);
  expect(written).toEqual([]);
  filler.check(15 * SECOND);
  stream('a', 3, 16);
  expect(written).toEqual(['b@6', 'a@6']);
  expect(warnings.slice(1)).toEqual([expect.stringContaining('counted in later windows')]);
});

it.each([
  [10_000, ''],
  [400, 'x'.repeat(10_000)],
])('holds %i lines of one size at most', (count, text) => {
  const { irc, outage, written } = setUp();
  outage(5);
  for (let n = 0; n < count; n++) irc(`${n}`, 6, text);
  expect(written).toHaveLength(0);
  irc('one more', 6);
  expect(written).toHaveLength(count + 1);
});

it('holds nothing for a stream that is down, and gives it up before ids are forgotten', () => {
  const { filler, irc, written, fills, warnings } = setUp();
  filler.ircLost('Lost IRC');
  Object.assign(fills[0], { works: false, problem: 'Cannot reach' });
  filler.ircJoined(true, 5 * SECOND);
  irc('a', 6);
  expect([written, fills[0].isOpen]).toEqual([['a@6'], true]);
  for (let n = 0; n < 20_000; n++) irc(`${n}`, 7);
  expect([written.length, fills[0].isOpen]).toEqual([20_001, false]);
  expect(warnings.slice(1)).toEqual([expect.stringMatching(/^Gave up.* since 1970-.* be missed/)]);
});

it('reads the stream for as long as a channel is unjoined, and does not hold the others', () => {
  const { filler, irc, stream, healthy, written, fills } = setUp({ isAllJoined: false });
  healthy(1, 20);
  stream('a', 20, 20);
  filler.ircUnjoined('Cannot join');
  healthy(21, 200);
  irc('b', 200);
  expect([written, fills]).toMatchObject([['a@20', 'b@200'], [{ since: 0, isOpen: true }]]);
});

it('hands over what it holds when it stops, and says that the gap is open', async () => {
  const { filler, irc, outage, written, warnings } = setUp();
  outage(5);
  irc('a', 6);
  await filler.stop(7 * SECOND);
  expect(written).toEqual(['a@6']);
  expect(warnings[1]).toContain('Stopped before a gap in IRC was filled');
});

it.each([
  ['is still catching up', 600, [expect.stringContaining('Stopped before a gap')]],
  ['has reached the present', 3_599, []],
])('stops while IRC is away, and the stream %s', async (_, made, expected) => {
  const { filler, stream, warnings } = setUp();
  filler.ircLost('Lost IRC');
  stream('a', made, 3_600);
  await filler.stop(3_600 * SECOND);
  expect(warnings.slice(1)).toEqual(expected);
});
