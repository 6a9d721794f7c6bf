import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { formatIrcLine, MAX_LINE_LENGTH, parseIrcLine } from './irc-line.js';

const DIFF = 'https://wiki.example/w/index.php?diff=22&oldid=11';

const line = ({
  title = 'Page',
  flags = '',
  url = DIFF,
  user = 'Demo',
  size = '(+12)',
  comment = 'fix',
} = {}) =>
  `^C14[[^C07${title}^C14]]^C4 ${flags}^C10 ^C02${url}^C ^C5*^C ^C03${user}^C ^C5*^C ${size} ^C10${comment}^C`
    .replaceAll('^C', '\x03')
    .replaceAll('^B', '\x02');
const parse = (text) => parseIrcLine(text, '#demo');

describe('parseIrcLine', () => {
  it('reads every field', () => {
    expect(parse(line({ flags: '!M' }))).toEqual({
      kind: 'edit',
      edit: {
        ...{ user: 'Demo', byteDiff: 12, id: 'wiki.example:22', channel: '#demo' },
        ...{ title: 'Page', diffUrl: DIFF, summary: 'fix' },
        ...{ unpatrolled: true, new: false, minor: true, bot: false },
      },
    });
  });

  it.each([
    [
      { user: '192.0.2.1', title: '2016 Olympics' },
      { user: '192.0.2.1', title: '2016 Olympics' },
    ],
    [
      { user: '42', comment: '70s' },
      { user: '42', summary: '70s' },
    ],
    [{ user: ',1 * (a)' }, { user: ',1 * (a)' }],
    [{ comment: 'x * Other * (+999) y' }, { user: 'Demo', byteDiff: 12 }],
    [{ comment: 'a\tb\u2028]]' }, { summary: 'a\tb\u2028]]' }],
    [{ size: '(+0)' }, { byteDiff: 0 }],
    [{ size: '(-500)' }, { byteDiff: -500 }],
    [{ size: '(^B-501^B)' }, { byteDiff: -501 }],
    [{ url: 'http://old.example/w/index.php?diff=5&oldid=4&rcid=9' }, { id: 'old.example:5' }],
    [
      { flags: 'NB', url: 'https://wiki.example/w/index.php?oldid=7&rcid=9' },
      { id: 'wiki.example:7', new: true, bot: true },
    ],
  ])('reads %j', (fields, edit) => {
    expect(parse(line(fields))).toMatchObject({ kind: 'edit', edit });
  });

  it('gives an edit with no revision a hash of its title, URL, user and size', () => {
    const url = 'https://wiki.example/w/index.php?title=Topic:T1&action=history';
    const idOf = (fields) => parse(line({ url, ...fields })).edit.id;
    expect(idOf({})).toMatch(/^sha256:[0-9a-f]{32}$/);
    expect(idOf({ comment: 'other' })).toBe(idOf({}));
    expect(idOf({ size: '(+13)' })).not.toBe(idOf({}));
  });

  it('knows a log event by its empty URL', () => {
    const fields = {
      title: 'Spezial:Log',
      flags: 'block',
      url: '',
      size: '',
      comment: '^C02x^C10',
    };
    expect(parse(line(fields))).toEqual({ kind: 'log', action: 'block' });
  });

  it('tells an edit of unknown size from a malformed line', () => {
    expect(parse(line({ size: '' }))).toEqual({ kind: 'unsized' });
  });

  it('reads a line that was cut anywhere after its size, and none that was cut before', () => {
    const whole = line();
    const sizeEnd = whole.indexOf('(+12)') + 5;
    for (let length = 0; length <= whole.length; length++) {
      const parsed = parse(whole.slice(0, length));
      if (length < sizeEnd) expect(parsed.kind).toBe('malformed');
      else expect(parsed.edit).toMatchObject({ user: 'Demo', byteDiff: 12 });
    }
  });

  it.each([
    ['hello', 'no title marker at the start'],
    [line({ user: '' }), 'the user is empty'],
    [line({ user: 'x'.repeat(1_001) }), 'the user is too long'],
    [line({ user: 'a^Cb' }), 'no marker after the user'],
    [line({ size: '(12)' }), 'no size after the user'],
    [line({ size: '(+99999999999999999999)' }), 'no size after the user'],
    [line({ comment: 'x'.repeat(MAX_LINE_LENGTH) }), 'over 16384 characters'],
  ])('names the fault in malformed line %#', (text, reason) => {
    expect(parse(text)).toEqual({ kind: 'malformed', reason });
  });

  it('reads back whatever formatIrcLine writes', () => {
    const awkward = fc.constantFrom(
      '0',
      '14',
      ',',
      ' ',
      ']]',
      ' * ',
      '(+5)',
      '\t',
      '\u2028',
      '\x02',
    );
    const unit = fc.oneof(awkward, fc.string({ unit: 'grapheme', minLength: 1, maxLength: 1 }));
    const edits = fc.record({
      user: fc.string({ unit, minLength: 1 }),
      byteDiff: fc.integer(),
      title: fc.string({ unit }),
      diffUrl: fc.webUrl(),
      summary: fc.string({ unit }),
      minor: fc.boolean(),
      new: fc.boolean(),
      bot: fc.boolean(),
      unpatrolled: fc.boolean(),
    });
    const property = fc.property(edits, (edit) => {
      expect(parse(formatIrcLine(edit)).edit).toMatchObject(edit);
    });
    fc.assert(property, { seed: 20160627, numRuns: 1_000 });
  });
});
