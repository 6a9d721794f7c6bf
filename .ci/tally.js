// Adds up vitest's JSON reports, and fails if a test did not pass. Only the tests on recorded data
// may be skipped, and only where there is no such data.
import { existsSync, readFileSync } from 'node:fs';
import process from 'node:process';
import { DATA } from '../test/support/data-folder.js';

const lacksData = !process.env.WIKI_TEST_DATA && !existsSync(DATA);
const counts = { passed: 0, failed: 0, skipped: 0 };
let unexcused = 0;

for (const path of process.argv.slice(2)) {
  for (const file of JSON.parse(readFileSync(path, 'utf8')).testResults) {
    for (const { status, fullName } of file.assertionResults) {
      const outcome = status in counts ? status : 'skipped';
      counts[outcome] += 1;
      if (outcome === 'passed') continue;
      const needsData =
        file.name.includes('/recorded-data') || fullName.includes('the recorded day');
      const isExcused = outcome === 'skipped' && lacksData && needsData;
      if (!isExcused) unexcused += 1;
      const verdict = isExcused ? 'Skipped for want of recorded data' : `Not passed (${outcome})`;
      process.stderr.write(`${verdict}: ${fullName}\n`);
    }
  }
}
process.stdout.write(
  `${counts.passed} passed, ${counts.failed} failed, ${counts.skipped} skipped\n`,
);
process.exitCode = counts.passed > 0 && unexcused === 0 ? 0 : 1;
