import process from 'node:process';
import { expect, it } from 'vitest';
import { broker } from '../support/kafka.js';
import { NAME_LISTERS } from './names/index.js';
import { readGoldenLines } from './support/golden.js';

it.for(Object.keys(NAME_LISTERS))(
  'every released name still exists: %s',
  async (kind, { skip }) => {
    skip(kind === 'endpoints' && !broker, 'there is no broker');
    const names = new Set(await NAME_LISTERS[kind](process.cwd()));
    expect(readGoldenLines(`names/${kind}.txt`).filter((name) => !names.has(name))).toEqual([]);
  },
);
