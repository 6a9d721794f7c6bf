import { describe, expect, it } from 'vitest';
import { formatIrcLine, parseCaptureLine } from './index.js';

const raw = (user = 'Demo') =>
  formatIrcLine({ user, byteDiff: 1, diffUrl: 'https://wiki.example/?diff=2', summary: 'a\tb' });

describe('parseCaptureLine', () => {
  it.each(['2020-01-01T00:00:01.500Z', '2020-01-01T02:00:01.5+02:00', '2020-01-01 00:00:01.500Z'])(
    'reads the time %s, and keeps a tab in the comment',
    (time) => {
      expect(parseCaptureLine(`${time}\t#demo\t${raw()}`)).toMatchObject({
        timeMs: 1_577_836_801_500,
        edit: { channel: '#demo', summary: 'a\tb' },
      });
    },
  );

  it.each([
    '2020-01-01T00:00:00',
    '2020-02-30T00:00:00Z',
    '2020-13-01T00:00:00Z',
    '1969-01-01T00:00:00Z',
    '5',
  ])('refuses the time %s', (time) => {
    expect(parseCaptureLine(`${time}\t#demo\t${raw()}`).reason).toMatch(/^expected a time/);
  });

  it('reads a line whose fields a spreadsheet has quoted', () => {
    const fields = ['2020-01-01T00:00:00Z', '#demo', raw('"Demo"')];
    const quoted = fields.map((field) => `"${field.replaceAll('"', '""')}"`);
    expect(parseCaptureLine(quoted.join('\t'))).toEqual(parseCaptureLine(fields.join('\t')));
  });

  it('refuses a name that was saved in another encoding', () => {
    const text = Buffer.from(`2020-01-01T00:00:00Z\t#demo\t${raw('Démo')}`, 'latin1').toString();
    expect(parseCaptureLine(text)).toEqual({ kind: 'malformed', reason: 'not UTF-8' });
  });
});
