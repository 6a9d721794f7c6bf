import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import process from 'node:process';
import { gunzipSync } from 'node:zlib';
import { DATA } from './data-folder.js';

export const CAPTURE = join(DATA, 'edits-2016.capture.gz');
export const HAS_RECORDED_DATA = existsSync(CAPTURE);
if (!HAS_RECORDED_DATA)
  process.stderr.write('SKIPPING the tests on recorded data: set WIKI_TEST_DATA\n');

export function readLines(name) {
  const bytes = readFileSync(join(DATA, name));
  return (name.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString().split('\n').filter(Boolean);
}
