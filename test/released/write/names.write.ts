// Adds the names of the newest release to those of the earlier ones.
import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, it } from 'vitest';
import { scratchFolder } from '../../support/scratch.js';
import { NAME_LISTERS } from '../names/index.js';
import { getGoldenPath, readGoldenLines } from '../support/golden.js';
import { getReleaseBuild } from '../support/release.js';

const RELEASE = '9b00331';
const CONTRIBUTOR_PAGES = ['architecture.md', 'benchmark.md', 'compatibility.md', 'testing.md'];

/** CHANGELOG.md has the upgrade step for these fields of a job. */
const REMOVED_EXPORTS = /^type Job\.(after|before|decode|grouping|idOf)$|^member (grouping|idOf)$/;
/** The docs use these words, but not as members of a table or of `Streams`. */
const INTERNAL_EXPORTS = /^member kind$|^nest .*[ .]on(ApplicationBootstrap|ModuleDestroy)$/;

/** Returns the identifiers in the code spans and code blocks of a build's user docs. */
function readDocumentedIdentifiers(build) {
  const pages = readdirSync(join(build, 'docs'))
    .filter((name) => name.endsWith('.md') && !CONTRIBUTOR_PAGES.includes(name))
    .map((name) => `docs/${name}`);
  const code = ['README.md', ...pages].flatMap(
    (page) => readFileSync(join(build, page), 'utf8').match(/```.*?```|`[^`]+`/gs) ?? [],
  );
  return new Set(code.join(' ').match(/\w+/g));
}

/** Copies a build beside this clone's dependencies, which include the package's optional peers. */
function copyWithPeerDependencies(build) {
  const directory = scratchFolder();
  for (const path of ['package.json', 'dist']) {
    cpSync(join(build, path), join(directory, path), { recursive: true });
  }
  symlinkSync(resolve('node_modules'), join(directory, 'node_modules'));
  return directory;
}

async function listDocumentedExports(build) {
  const identifiers = readDocumentedIdentifiers(build);
  const isDocumented = (line) =>
    line
      .split(' ')
      .at(-1)
      .split('.')
      .every((identifier) => identifiers.has(identifier));
  const lines = await NAME_LISTERS.exports(copyWithPeerDependencies(build));
  return lines.filter(
    (line) => isDocumented(line) && !REMOVED_EXPORTS.test(line) && !INTERNAL_EXPORTS.test(line),
  );
}

// The npm scripts that came after 34e0c9c are for contributors, and are not pinned.
const KINDS = Object.keys(NAME_LISTERS).filter((kind) => kind !== 'scripts');

it.for(KINDS)('writes the names of %s', async (kind, context) => {
  const listNames = kind === 'exports' ? listDocumentedExports : NAME_LISTERS[kind];
  const releaseNames = await listNames(getReleaseBuild(RELEASE, context));
  expect(releaseNames).not.toEqual([]);
  const file = `names/${kind}.txt`;
  const names = [...new Set([...readGoldenLines(file), ...releaseNames])].sort();
  writeFileSync(getGoldenPath(file), `${names.join('\n')}\n`);
});
