import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { formatIrcLine } from '@wiki-edits/wiki';
import { describe, expect, it } from 'vitest';
import { framed, recentChange } from '../../../../test/support/eventstreams.js';
import { scratchFolder } from '../../../../test/support/scratch.js';
import { CaptureReader } from './capture-reader.js';
import { openInput } from './input.js';

const T = Date.parse('2020-01-01T00:00:00Z');
const SUMMARY = 'x * Alice * (+999) y';
const EDITS = [
  ['Zoë 語', 12, T + 1_000],
  ['37.98.125.156', -600, T + 6_000],
  ['a * b', 0, T + 2_000],
];
const EXPECTED = [...EDITS.slice(0, 2), ['a * b', 0, T + 6_000]];

const diffUrl = (n) => `https://wiki.example/w/index.php?diff=${n}&oldid=1`;
const event = ([user, bytes, timeMs], n) => recentChange(user, bytes, timeMs, { revision: n });
const lines = (write) => `${EDITS.map(write).join('\n')}\n`;

const json = (each, n) => JSON.stringify(event(each, n));
const indented = (value) => JSON.stringify(value, null, 2);
const quoted = (cell) => `"${`${cell}`.replaceAll('"', '""')}"`;
const RECORD = { topic: 'changes', partition: 0, offset: 7, key: null };
const ircLine = ([user, byteDiff], n) =>
  formatIrcLine({ user, byteDiff, diffUrl: diffUrl(n), summary: 'a, "b"; c|d' });

function table(separator, joint) {
  const headings = 'meta.dt type user length.old length.new comment revision.new server_name note';
  const row = ([user, bytes, timeMs], n) =>
    [new Date(timeMs).toISOString(), 'edit', user, '1000.0', `${1_000 + bytes}.0`]
      .concat(quoted('a, "b";\nc'), n, 'wiki.example', 'x')
      .join(separator);
  return `${headings.replaceAll('.', joint).replaceAll(' ', separator)}\n${lines(row)}`;
}

const resavedCapture = (separator) =>
  lines((each, n) =>
    [new Date(each[2]).toISOString(), '#demo', quoted(ircLine(each, n)), ''].join(separator),
  );

const FORMATS = {
  'an array on one line': `${JSON.stringify(EDITS.map(event))}\n`,
  'an array with an item on each line': `[\n${EDITS.map(json).join(',\n')}\n]\n`,
  'an array as Jackson indents it': `[ ${EDITS.map(event).map(indented).join(', ')} ]\n`,
  'events indented after data:': lines(
    (e, n) => `event: message\ndata: ${indented(event(e, n))}\n`,
  ),
  'events indented with data: on each line': lines(
    (each, n) => `${indented(event(each, n)).replace(/^/gm, 'data: ')}\n`,
  ),
  'a dump of kcat -J': lines((e, n) => JSON.stringify({ ...RECORD, ts: 1, payload: json(e, n) })),
  'a dump of rpk': lines((each, n) => indented({ ...RECORD, value: json(each, n) })),
  "a dump of Kafka's console consumer": lines(
    (each, n) => `CreateTime:1\tPartition:0\tOffset:${n}\tNO_HEADERS\tnull\t${json(each, n)}`,
  ),
  'a dump with JSON keys': lines((each, n) => `{"wiki":"examplewiki"}\t${json(each, n)}`),
  'a dump with channels as keys': lines((each, n) => `CreateTime:1\t#demo\t${json(each, n)}`),
  "Kafka Connect's envelopes, dumped by kcat": lines((each, n) =>
    JSON.stringify({ ...RECORD, payload: JSON.stringify({ schema: {}, payload: event(each, n) }) }),
  ),
  'the answers of a REST proxy': `[]${EDITS.map((each, n) =>
    JSON.stringify([{ ...RECORD, value: event(each, n) }]),
  ).join('')}\n`,
  'the binary answers of a REST proxy': lines((each, n) =>
    JSON.stringify([{ ...RECORD, value: Buffer.from(json(each, n)).toString('base64') }]),
  ),
  'a table of records': `offset,value,size\n${lines((e, n) => `${n},${quoted(json(e, n))},1`)}`,
  'a table with commas and dots': table(',', '.'),
  'a table with semicolons and underscores': table(';', '_'),
  'a table with tabs': table('\t', '.'),
  'a table with bars': table('|', '_'),
  'a capture saved again with commas': resavedCapture(','),
  'a capture saved again with semicolons and headings': `time;channel;raw;\n${resavedCapture(';')}`,
  'a capture': lines(([user, byteDiff, timeMs], n) => {
    const raw = formatIrcLine({ user, byteDiff, diffUrl: diffUrl(n), summary: SUMMARY });
    return `${new Date(timeMs).toISOString()}\t#demo\t${raw}`;
  }),
  'raw EventStreams': `:ok\n\n${EDITS.map(event).map(framed).join('')}`,
  'events as JSON lines': lines((each, n) => JSON.stringify(event(each, n))),
  'events as jq prints them': lines((each, n) => JSON.stringify(event(each, n), null, 2)),
  'events in an indented array': `${JSON.stringify(EDITS.map(event), null, 2)}\n`,
  "Samza's JSON lines": lines(([user, bytes, time], n) => {
    const size = bytes < 0 ? bytes : `+${bytes}`;
    const raw = `[[Page]] MB ${diffUrl(n)} * ${user} * (${size}) ${SUMMARY}`;
    return JSON.stringify({ raw, time, source: 'rc-pmtpa', channel: '#demo' });
  }),
};

const utf16 = (text) => Buffer.from(text, 'utf16le');
const SAVINGS = {
  'as it is': (text) => text,
  gzipped: gzipSync,
  'gzipped twice': (text) => gzipSync(gzipSync(text)),
  'in two gzips, joined': (text) =>
    Buffer.concat([text.slice(0, 9), text.slice(9)].map((t) => gzipSync(t))),
  'with a byte-order mark': (text) => `\ufeff${text}`,
  'in UTF-16': (text) => utf16(`\ufeff${text}`),
  'in big-endian UTF-16': (text) => utf16(`\ufeff${text}`).swap16(),
  'in UTF-16 with no mark': utf16,
  'with CRLF': (text) => text.replaceAll('\n', '\r\n'),
  'with CR': (text) => text.replaceAll('\n', '\r'),
  'with blank lines': (text) => `\n${text.replaceAll('\n', '\n \n')}`,
  'with no blank line and no last line end': (text) => text.replace(/\n+/g, '\n').trimEnd(),
  'with spaces at the ends of lines': (text) => text.replaceAll('\n', '  \n'),
};

async function read(bytes) {
  const path = join(scratchFolder(), 'any.txt');
  writeFileSync(path, bytes);
  const input = await openInput(path, { warn: () => undefined }, new AbortController().signal);
  return editsIn(input.bytes);
}

async function editsIn(chunks) {
  const reader = new CaptureReader({ keepsTimes: true });
  const edits = [];
  for await (const group of reader.read(chunks)) {
    edits.push(...group.map(({ edit, timeMs }) => [edit.user, edit.byteDiff, timeMs]));
  }
  return { edits, faults: reader.firstFaults, reordered: reader.tally.reordered };
}

describe.each(Object.entries(FORMATS))('%s', (format, text) => {
  it.each(Object.entries(SAVINGS))('saved %s gives the same edits', async (_, save) => {
    expect(await read(save(text))).toEqual({ edits: EXPECTED, faults: [], reordered: 1 });
  });

  it('under a title gives the same edits, and names the title', async () => {
    expect(await read(`Edits of one night\n${text}`)).toMatchObject({
      edits: EXPECTED,
      faults: [expect.stringMatching(/^line 1: expected/)],
    });
  });

  it('cut off anywhere gives the edits before the cut, and no wrong one', async () => {
    const bytes = Buffer.from(text);
    let most = 0;
    for (let end = 0; end < bytes.length + 7; end += 7) {
      const { edits } = await editsIn([bytes.subarray(0, end)]);
      most = Math.max(most, edits.length);
      expect(edits).toEqual(EXPECTED.slice(0, most));
    }
    expect(most).toBe(3);
  });

  // Base64 is the same in both encodings.
  if (format.includes('binary')) return;
  it('in Latin-1 names the encoding', async () => {
    const { faults } = await read(Buffer.from(text.replace('語', ''), 'latin1'));
    expect(faults).toEqual([expect.stringMatching(/^line \d+: (item 1: )?not UTF-8$/)]);
  });
});

it('goes on after JSON that lacks its end', async () => {
  const { edits, faults } = await read(`{\n  "cut": 1,\n${FORMATS['a capture']}`);
  expect([edits, faults]).toEqual([EXPECTED, ['line 1: not whole JSON']]);
});

it('reads a file that mixes all the formats', async () => {
  const { edits, faults } = await read(
    Object.values(FORMATS)
      .concat(FORMATS['raw EventStreams'], Object.values(FORMATS).reverse())
      .join(''),
  );
  const sums = (all) => all.map(([user, bytes]) => [user, bytes]);
  expect(faults).toEqual([]);
  expect(sums(edits)).toEqual(
    Array(2 * Object.keys(FORMATS).length + 1)
      .fill(sums(EDITS))
      .flat(),
  );
});
