import { describe, expect, it } from 'vitest';
import { Connection } from './connection.js';
import { createLogger } from './logger.js';
import { printable } from './printable.js';
import { throttledWarning } from './throttled-warning.js';

async function capture(logFormat = 'json') {
  const lines = [];
  const log = await createLogger({ logLevel: 'info', logFormat }, { write: (l) => lines.push(l) });
  return { log, lines, entries: () => lines.map((line) => JSON.parse(line)) };
}

describe('logs', () => {
  it.each(['json', 'text'])('keep escapes and line ends out of %s lines', async (format) => {
    const { log, lines } = await capture(format);
    const name = '\x1b[2J\x9b\nforged\u202e %s';
    log.warn({ user: name }, `saw ${name}`);
    expect(lines).toHaveLength(1);
    expect(lines[0]).toMatch(/^[ -~]*\n$/);
    expect(lines[0].match(/u001b\[2J/g)).toHaveLength(2);
  });

  it('leave ordinary text of any script alone', () => {
    const name = 'ワーナー עברית\u200f می\u200cشود <b>\\';
    expect(printable(name)).toBe(name);
  });

  it('let five warnings a minute through, and count the rest', async () => {
    const { log, entries } = await capture();
    let nowMs = 0;
    const warn = throttledWarning(log, () => nowMs);
    for (let n = 0; n < 100; n++) warn({ n }, 'bad');
    nowMs = 60_000;
    warn({ n: 100 }, 'bad');
    expect(entries().map(({ n }) => n)).toEqual([0, 1, 2, 3, 4, 100]);
    expect(entries().at(-1).omitted).toBe(95);
  });

  it('tell of each outage and each recovery once', async () => {
    const { log, entries } = await capture();
    const connection = new Connection(log);
    for (const step of ['down', 'down', 'up', 'up', 'down']) connection[step](step);
    expect(entries().map(({ msg }) => msg)).toEqual(['down', 'up', 'down']);
  });
});
