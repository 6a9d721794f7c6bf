import { describe, expect, it } from 'vitest';
import { recentChange } from '../../../../test/support/eventstreams.js';
import { CaptureReader } from './capture-reader.js';

const T = Date.parse('2020-01-01T00:00:00Z');
const HEADINGS = 'comment,type,user,length.old,length.new,server_name,timestamp\n';

const json = (user) => JSON.stringify(recentChange(user, 1, T));
const row = ({ comment = 'fix', user = 'a', type = 'edit', size = 1, time = T / 1_000 }) =>
  `${comment},${type},${user},0,${size},wiki.example,${time}\n`;

async function read(text, chunkBytes = 65_536) {
  const bytes = Buffer.from(text);
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunkBytes)
    chunks.push(bytes.subarray(at, at + chunkBytes));
  const reader = new CaptureReader({ keepsTimes: true });
  const edits = [];
  for await (const group of reader.read(chunks)) edits.push(...group.map(({ edit }) => edit));
  const { firstFaults: faults, firstWarnings: warnings, tally } = reader;
  return { edits, users: edits.map(({ user }) => user), faults, warnings, tally };
}

describe('a table', () => {
  it('keeps as text a name that looks like something else', async () => {
    const names = ['007', '112.0', '1e5', 'NA', 'None', 'True', 'user'];
    const { users } = await read(HEADINGS + names.map((user) => row({ user })).join(''));
    expect(users).toEqual(names);
  });

  it.each(['1234', '1234.0', '"1234,00"', '"1,234"', '1.234', '1 234', '"1,234.00"', ' 1234 '])(
    'reads the size %s',
    async (size) => {
      expect((await read(HEADINGS + row({ size }))).edits).toMatchObject([{ byteDiff: 1_234 }]);
    },
  );

  it.each([
    [{ size: '1.000' }, 'length.new is "1.000"; expected a whole number'],
    [{ type: 'edit.' }, 'type is "edit."; expected one of edit, new'],
    [{ size: '12.5' }, 'length.new is "12.5"'],
    [{ size: '1.2E+05' }, 'length.new is "1.2E+05"'],
    [{ size: 'x', comment: ':)' }, 'length.new is "x"'],
    [
      { time: '2020-01-01 00:00:00' },
      'the time is "2020-01-01 00:00:00"; expected a time with its zone',
    ],
    [{ user: 'Bo, Jr' }, 'the row has 8 cells, and the table has 7 headings'],
    [{ comment: '"open' }, 'a quote is not closed'],
  ])('names the fault in a row with %j, and reads the others', async (cells, fault) => {
    const later = row({ user: 'b' }) + row({ user: 'c', comment: '"x, y"' });
    expect(await read(HEADINGS + row(cells) + later)).toMatchObject({
      users: ['b', 'c'],
      faults: [expect.stringContaining(`line 2: ${fault}`)],
    });
  });

  it.each([':)', 'id: 5', 'data: x', 'a "b" c', '"a" b', '{{x}}', '[[x]]', '"a\n{\n\nevent: b"'])(
    'reads a row that starts with %j',
    async (comment) => {
      expect(await read(HEADINGS + row({ comment }))).toMatchObject({ users: ['a'], faults: [] });
    },
  );

  it.each([
    [
      'type,user,length.old,meta.dt',
      'no column for length.new, nor for server_name or meta.domain',
    ],
    [`User,${HEADINGS.trim()}`, 'two columns for User'],
  ])('with the headings %s names what is wrong with them', async (headings, fault) => {
    expect((await read(`${headings}\n`)).faults).toEqual([`line 1: the table has ${fault}`]);
  });

  it('reads the objects that pandas leaves in cells, and skips a row with none', async () => {
    const meta = `"{'domain': 'wiki.example', 'dt': '2020-01-01T00:00:00Z'}"`;
    const rows = [`edit,a,"{'old': 5, 'new': 7}"`, `new,b,"{'old': None, 'new': 7}"`, 'log,c,'];
    const text = `type,user,length,meta\n${rows.map((each) => `${each},${meta}\n`).join('')}`;
    expect(await read(text)).toMatchObject({
      edits: [{ byteDiff: 2 }, { byteDiff: 7 }],
      tally: { skipped: 1, malformed: 0 },
    });
  });

  it('reads truth values as spreadsheets write them, and names one that it does not know', async () => {
    const cells = ['True', 'WAHR', 'vrai', '0', 'FALSCH', '', 'maybe'];
    const text = `bot,${HEADINGS}${cells.map((cell) => `${cell},${row({})}`).join('')}`;
    const { edits, faults } = await read(text);
    expect(edits.map(({ bot }) => bot)).toEqual([true, true, true, false, false, false]);
    expect(faults).toEqual(['line 8: bot is "maybe"; expected true or false']);
  });

  it('gives no id to a row with no revision, so that equal edits both count', async () => {
    expect((await read(HEADINGS + row({}))).edits.map(({ id }) => id)).toEqual([undefined]);
  });

  it('warns if the file ends in a cell that counts', async () => {
    const { warnings } = await read(HEADINGS + row({}).trimEnd());
    expect(warnings).toEqual([expect.stringMatching(/^Line 2 has no line end/)]);
  });
});

it('reads a capture whose summary a spreadsheet has spread over cells', async () => {
  const raw = '[[Page]] https://wiki.example/?diff=2 * a * (+1) x,y';
  expect(await read(`2020-01-01T00:00:00Z,#demo,${raw},,\n`)).toMatchObject({
    edits: [{ user: 'a', channel: '#demo', summary: 'x,y' }],
  });
});

describe('an array', () => {
  it('is read past the length of a line, wherever the chunks end', async () => {
    const names = Array.from({ length: 3_000 }, (_, n) => `語😀${n}`);
    const { users, faults } = await read(`[${names.map(json)}]\r\n${json('z')}`, 9_973);
    expect([users, faults]).toEqual([[...names, 'z'], []]);
  });

  it('names an item that is no event, and reads the others', async () => {
    expect(await read(`[${json('a')},{"value":"{"},${json('b')}]`)).toMatchObject({
      users: ['a', 'b'],
      faults: ['line 1: item 2: "value" is not whole JSON'],
    });
  });

  it('warns that the items after damage are lost', async () => {
    expect(await read(`[${json('a')},{oops},${json('b')}]\n${json('c')}`)).toMatchObject({
      users: ['a', 'c'],
      faults: ['line 1: after 1 items, the array is not whole JSON'],
      warnings: [expect.stringContaining('Any items after that are lost')],
    });
  });

  it('that is cut off anywhere costs no line after it', async () => {
    const array = `[${json('a')},${json('b')}]`;
    for (let end = 1; end < array.length; end++) {
      const { users } = await read(`${array.slice(0, end)}\n${json('y')}\n${json('z')}\n`);
      expect(users.filter((user) => user > 'b')).toEqual(['y', 'z']);
    }
  });
});

describe('a dumped record', () => {
  it('is skipped if it is a tombstone', async () => {
    expect((await read('{"key":"a","value":null}')).tally).toMatchObject({
      skipped: 1,
      malformed: 0,
    });
  });

  it('in a list under another name gets advice', async () => {
    expect((await read(`{"records":[{"value":${json('a')}}]}`)).faults).toEqual([
      `line 1: a list under "records"; take its items out with jq -c '."records"[]'`,
    ]);
  });

  it('is not looked for in an event that has a value of its own', async () => {
    const event = recentChange('a', 1, T, { value: json('b') });
    expect((await read(JSON.stringify(event))).users).toEqual(['a']);
  });
});
