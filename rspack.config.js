import { readdirSync, readFileSync } from 'node:fs';
import { ENTRIES } from './apps/cli/bin/entries.js';

const PAGE = './apps/dashboard/page';
const NEXMARK = './apps/nexmark/src';
const STYLES = ['base', 'results', 'wikipedia', 'spans', 'pipeline'].map(
  (name) => `${PAGE}/styles/${name}.css`,
);
const ESM_OUTPUT = { module: true, library: { type: 'module' }, chunkFormat: 'module' };
const ONLY_WHAT_IS_USED = { concatenateModules: true, usedExports: true, sideEffects: true };

/**
 * The command has its own copy of Nest. An application's may be of another major version, and npm
 * would refuse to install our @nestjs/microservices beside that, or would give the module a second Nest.
 */
const BUILT_IN = [
  ...['@nestjs/common', '@nestjs/core', '@nestjs/microservices'],
  ...['fast-safe-stringify', 'iterare', 'path-to-regexp', 'tslib', 'uid'],
];

const isBuiltIn = (request) => BUILT_IN.some((name) => `${request}/`.startsWith(`${name}/`));
const isSource = (request) => /^(\.|\/|@wiki-edits\/)/.test(request);
const isOwn = (request) => isSource(request) || /^wiki-edits(\/|$)/.test(request);

/** `module-import` leaves a dynamic import dynamic, so a library is loaded only when it is needed. */
const externalsFor = (type, isBundled) => [
  async ({ request }) =>
    isBundled(request) ? undefined : `${type === 'module' ? 'module-import' : type} ${request}`,
];

// Nest's default target would turn every #private field into a WeakMap lookup, which takes a quarter
// of the time spent on a record.
function forOurNode({ rules: [rule], ...module }) {
  const [{ loader, options }] = rule.use;
  const use = [{ loader, options: { ...options, jsc: { ...options.jsc, target: 'es2023' } } }];
  return { ...module, rules: [{ ...rule, use }] };
}

// Extends the Nest CLI's defaults. Each command is a chunk of its own, so that a service loads
// only the libraries that it uses.
const command = (defaults, rspack) => ({
  ...defaults,
  externals: externalsFor('module', (request) => isOwn(request) || isBuiltIn(request)),
  plugins: [licences(rspack, 'licences.txt', BUILT_IN)],
  output: { ...defaults.output, chunkFilename: 'chunks/[name].js' },
  optimization: { ...defaults.optimization, moduleIds: 'named', concatenateModules: true },
  // Or import.meta.url would be the source's path on the machine that built the package.
  module: { ...forOurNode(defaults.module), parser: { javascript: { importMeta: false } } },
});

// What programs import: each entry of package.json's exports, as an ES module and as CommonJS, which
// Jest needs. One entry imports another by the package's name, so a process has one copy of each.
const library = (type, extension) => (defaults, rspack) => {
  const isEsm = type === 'module';
  const ours = forOurNode(defaults.module);
  return {
    ...defaults,
    entry: Object.fromEntries(ENTRIES.map(({ source, built }) => [built, source])),
    module: {
      // Without this, an entry would load all that the index of one of our libraries imports.
      rules: [...ours.rules, { test: /\.ts$/, sideEffects: false }],
      parser: { javascript: { importMeta: !isEsm } },
    },
    output: { filename: `[name].${extension}`, ...(isEsm ? ESM_OUTPUT : { library: { type } }) },
    experiments: { outputModule: isEsm },
    externals: externalsFor(type, isSource),
    optimization: { ...defaults.optimization, ...ONLY_WHAT_IS_USED },
    plugins: isEsm ? [] : [new rspack.DefinePlugin({ 'import.meta.url': '__filename' })],
  };
};

// A job file for each Nexmark query, and the command that writes their input.
const nexmark = (defaults, rspack) => ({
  ...defaults,
  optimization: { ...defaults.optimization, ...ONLY_WHAT_IS_USED },
  entry: Object.fromEntries([
    ['write-events', `${NEXMARK}/write-events.ts`],
    ...readdirSync(`${NEXMARK}/queries`)
      .filter((file) => /^q\d+\.ts$/.test(file))
      .map((file) => [file.replace('.ts', ''), `${NEXMARK}/queries/${file}`]),
  ]),
  module: command(defaults, rspack).module,
  output: { ...defaults.output, filename: 'nexmark/[name].js' },
  externals: [{ 'wiki-edits': 'module wiki-edits' }, ...defaults.externals],
  // This file keeps the folder out of the published package.
  plugins: [
    new rspack.CopyRspackPlugin({ patterns: [{ from: 'apps/nexmark/.npmignore', to: 'nexmark' }] }),
  ],
});

// The dashboard's page, with its libraries and their licences. It replaces each of Nest's defaults.
const page = (_, rspack) => ({
  mode: 'production',
  target: ['web', 'es2022'],
  entry: { page: [`${PAGE}/main.tsx`, 'uplot/dist/uPlot.min.css', ...STYLES] },
  output: { filename: 'page/[name].js', cssFilename: 'page/[name].css' },
  resolve: { extensionAlias: { '.js': ['.tsx', '.ts', '.js'] } },
  module: {
    rules: [
      { test: /\.css$/, type: 'css' },
      {
        test: /\.tsx?$/,
        loader: 'builtin:swc-loader',
        options: {
          jsc: {
            target: 'es2022',
            parser: { syntax: 'typescript', tsx: true },
            transform: { react: { runtime: 'automatic', importSource: 'preact' } },
          },
        },
      },
    ],
  },
  plugins: [
    new rspack.CopyRspackPlugin({
      patterns: ['index.html', 'icon.svg'].map((name) => ({ from: `${PAGE}/${name}`, to: 'page' })),
    }),
    licences(rspack, 'page/licences.txt', ['preact', 'uplot']),
  ],
  ...{ externals: [], externalsPresets: {}, experiments: {}, optimization: {}, node: false },
});

function licences(rspack, to, libraries) {
  const licenceOf = (name) => {
    const file = readdirSync(`node_modules/${name}`).find((each) => /^licen[cs]e/i.test(each));
    return `${name}\n\n${readFileSync(`node_modules/${name}/${file}`, 'utf8')}`;
  };
  const transform = (ours) => [`wiki-edits\n\n${ours}`, ...libraries.map(licenceOf)].join('\n\n');
  return new rspack.CopyRspackPlugin({ patterns: [{ from: 'LICENSE', to, transform }] });
}

export default [command, library('module', 'js'), library('commonjs2', 'cjs'), nexmark, page];
