// The names that can be read from a build's files.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import process from 'node:process';
import ts from 'typescript';
import { parse } from 'yaml';
import { run } from '../../support/processes.js';

const readText = (build, path) => readFileSync(join(build, path), 'utf8');
const readManifest = (build) => JSON.parse(readText(build, 'package.json'));

/** Returns each entry point's specifier and declaration file. Names of the main one have no prefix. */
const listEntryPoints = (build) =>
  Object.entries(readManifest(build).exports)
    .filter(([, { types }]) => types)
    .map(([subpath, { types }]) => ({
      specifier: `wiki-edits${subpath.slice(1)}`,
      prefix: subpath === '.' ? '' : `${subpath.slice(2)} `,
      declarationPath: join(build, types.default ?? types),
    }));

async function listValues(build, entryPoints) {
  const code = `for (const { specifier, prefix } of ${JSON.stringify(entryPoints)})
    for (const name of Object.keys(await import(specifier))) console.log(prefix + 'value ' + name);`;
  const program = [process.execPath, '--input-type=module', '--eval', code];
  const { code: exitCode, lines, stderr } = await run([], { program, cwd: build });
  if (exitCode !== 0) throw new Error(`An entry point of ${build} fails to load: ${stderr}`);
  return lines;
}

/** A `member` line names a property of any exported type, so it holds if that type is renamed. */
function listTypes(entryPoints) {
  const paths = entryPoints.map(({ declarationPath }) => declarationPath);
  const compiler = ts.createProgram(paths, {
    types: [],
    lib: ['lib.es2023.d.ts'],
    noResolve: true,
  });
  const checker = compiler.getTypeChecker();
  const isPublicMember = ({ declarations = [] }) =>
    declarations.some(
      (node) =>
        paths.includes(node.getSourceFile().fileName) &&
        !(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier),
    );
  return entryPoints.flatMap(({ prefix, declarationPath }) => {
    const module = checker.getSymbolAtLocation(compiler.getSourceFile(declarationPath));
    const names = checker.getExportsOfModule(module).flatMap((symbol) => {
      const members = checker
        .getPropertiesOfType(checker.getDeclaredTypeOfSymbol(symbol))
        .filter(isPublicMember);
      return [
        `type ${symbol.name}`,
        ...members.flatMap(({ name }) => [`type ${symbol.name}.${name}`, `member ${name}`]),
      ];
    });
    return names.map((name) => prefix + name);
  });
}

export async function listExports(build) {
  const entryPoints = listEntryPoints(build);
  return [...(await listValues(build, entryPoints)), ...listTypes(entryPoints)];
}

export function listScripts(build) {
  const { bin, scripts } = readManifest(build);
  return [
    ...Object.keys(bin).map((name) => `bin ${name}`),
    ...Object.keys(scripts).map((name) => `script ${name}`),
  ];
}

export function listAlerts(build) {
  const rules = readText(build, 'k8s/components/prometheus-operator/prometheus-rule.yaml');
  const { groups } = parse(rules).spec;
  return groups.flatMap((group) => group.rules).map(({ alert }) => `alert ${alert}`);
}
