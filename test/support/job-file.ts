import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from './scratch.js';

const IMPORT =
  "import { decodeEdit, decodeText, InvalidRecordError, job, json, source, table } from 'wiki-edits';";

/** A job's file, in a folder where no package is installed. Its code starts on line 2. */
export function jobFile(code, name = 'my-job.js') {
  const path = join(scratchFolder(), name);
  writeFileSync(path, `${IMPORT}\n${code}\n`);
  return path;
}
