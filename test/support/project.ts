import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { scratchFolder } from './scratch.js';

/**
 * A project outside the checkout, with the files that the package ships and links to its
 * dependencies. `npm run test:package` uses a real install instead, which needs a registry.
 */
export function projectWithPackage() {
  const folder = scratchFolder();
  const modules = join(folder, 'node_modules');
  const link = (target, name) => {
    mkdirSync(dirname(join(modules, name)), { recursive: true });
    symlinkSync(target, join(modules, name));
  };
  const { files, bin, dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  for (const path of ['package.json', ...files]) {
    cpSync(path, join(modules, 'wiki-edits', path), { recursive: true });
  }
  for (const name of Object.keys(dependencies)) link(resolve('node_modules', name), name);
  link(join(modules, 'wiki-edits', bin['wiki-edits']), '.bin/wiki-edits');
  link(resolve('node_modules/typescript/bin/tsc'), '.bin/tsc');
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  return folder;
}
