import { expect, it } from 'vitest';
import { parseCaptureLine } from './index.js';

const URL = 'http://wiki.example/w/index.php?diff=2&oldid=1';
const parse = (raw, time = 5) => parseCaptureLine(JSON.stringify({ raw, time, channel: '#demo' }));

it("reads a line of Samza's feed", () => {
  expect(parse(`[[A * B]] MB ${URL} * User * (+12) summary`)).toEqual({
    kind: 'edit',
    timeMs: 5,
    edit: {
      ...{ user: 'User', byteDiff: 12, id: 'wiki.example:2', channel: '#demo', title: 'A * B' },
      ...{
        diffUrl: URL,
        summary: 'summary',
        minor: true,
        bot: true,
        new: false,
        unpatrolled: false,
      },
    },
  });
});

it.each([
  [`[[T]]  ${URL} * U * (-3) x * Alice * (+999) y`, 'U', -3],
  [`[[T]] ${URL} * U * (+0)`, 'U', 0],
  [`[[T]] !N ${URL} * a * b (+1) * (+7) ]] M ${URL} * c * (+9)`, 'a * b (+1)', 7],
  [`[[T]] M ${URL} * U * (\x02-501\x02) large`, 'U', -501],
])('takes the first user and size after the URL in %s', (raw, user, byteDiff) => {
  expect(parse(raw).edit).toMatchObject({ user, byteDiff });
});

it.each([
  [
    `[[Special:Log/block]] block  * U *  [[T]] M ${URL} * V * (+5) x`,
    { kind: 'log', action: 'block' },
  ],
  [`[[T]] M ${URL} * U *  x * Alice * (+999) y`, { kind: 'unsized' }],
  [`[[T]] M ${URL} * U * (+1`, { kind: 'malformed', reason: 'no size after the user' }],
  [`[[T]] M ${URL} *  * (+1) x`, { kind: 'malformed', reason: 'the user is empty' }],
  ['[[T', { kind: 'malformed', reason: expect.stringContaining('expected [[Title]]') }],
])('finds no edit in %s', (raw, line) => {
  expect(parse(raw)).toEqual(line);
});

it.each(['2020-01-01', null, -1, 1.5, 1_466_985_611])('refuses the time %j', (time) => {
  expect(parse(`[[T]] M ${URL} * U * (+1) x`, time).reason).toContain('epoch milliseconds');
});
