import { readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';

/** Replaces a namespace's id in a file. It has the same length, so that records keep their sizes. */
const PLACEHOLDER_ID = 'xxxxxxxx';

export const getGoldenPath = (name) => resolve('test/released/golden', name);

export const readGoldenLines = (name) =>
  readFileSync(getGoldenPath(name), 'utf8').split('\n').filter(Boolean);

/** The entries of a file of JSON lines, with the names of this namespace's topics and group. */
export const readGolden = (name, { id } = { id: PLACEHOLDER_ID }) =>
  readGoldenLines(name).map((line) => JSON.parse(line.replaceAll(PLACEHOLDER_ID, id)));

export function writeGolden(name, entries, { id } = { id: PLACEHOLDER_ID }) {
  const text = entries.map((entry) => `${JSON.stringify(entry)}\n`).join('');
  writeFileSync(getGoldenPath(name), text.replaceAll(id, PLACEHOLDER_ID));
}
