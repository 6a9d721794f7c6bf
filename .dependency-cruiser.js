// Which part may import which. docs/architecture.md says what each is for.
const MAY_IMPORT = {
  lifecycle: [],
  peers: [],
  stream: ['lifecycle'],
  observability: ['lifecycle'],
  wiki: ['stream'],
  api: ['stream', 'wiki'],
  runtime: ['lifecycle', 'observability', 'stream'],
  kafka: ['lifecycle', 'observability', 'stream', 'runtime'],
  settings: ['lifecycle', 'observability', 'peers', 'stream', 'runtime', 'kafka'],
  registry: ['api', 'observability', 'peers'],
  queries: ['observability', 'stream', 'kafka'],
  inspect: ['lifecycle', 'observability', 'stream', 'runtime', 'kafka', 'wiki'],
  runner: [
    'api',
    'lifecycle',
    'observability',
    'stream',
    'runtime',
    'kafka',
    'queries',
    'settings',
  ],
  nest: ['api', 'runner'],
};

const forbid = (name, from, to) => ({ name, severity: 'error', from, to });

export default {
  forbidden: [
    forbid('no-cycle', {}, { circular: true }),
    ...Object.entries(MAY_IMPORT).map(([library, others]) =>
      forbid(
        `imports-of-${library}`,
        { path: `^libs/${library}/` },
        { path: '^(apps|libs)/', pathNot: `^libs/(${[library, ...others].join('|')})/` },
      ),
    ),
    forbid(
      'a-library-is-entered-by-its-index',
      { path: '^((?:apps|libs)/[^/]+)/src/' },
      // The types of `report.ts` reach the dashboard's page, which can import nothing of Node's.
      { path: '^libs/', pathNot: ['^$1/', '^libs/[^/]+/src/(index|microservices|report)\\.ts$'] },
    ),
    forbid(
      'only-the-command-imports-an-app',
      { path: '^apps/(?!cli)([^/]+)/' },
      { path: '^apps/(?!$1/)' },
    ),
    forbid('built-in-jobs-use-the-public-api', { path: '\\.job\\.ts$' }, { pathNot: '^libs/api/' }),
    forbid(
      'the-aggregator-uses-the-public-module',
      { path: '^apps/aggregator/' },
      { path: '^libs/(?!api/|nest/)' },
    ),
    forbid(
      'nexmark-queries-use-the-public-api',
      { path: '^apps/nexmark/src/(queries/|model)' },
      { pathNot: '^(libs/api/|apps/nexmark/src/(queries/|model))' },
    ),
    forbid(
      'kafkajs-stays-in-libs-kafka',
      { path: '^libs/(?!kafka/)' },
      { path: 'node_modules/kafkajs/' },
    ),
    forbid(
      'the-engine-is-free-of-nest',
      { path: '^libs/(?!nest/|observability/)' },
      { path: 'node_modules/@nestjs/' },
    ),
  ],
  options: {
    exclude: '\\.spec\\.ts$',
    doNotFollow: 'node_modules',
    tsConfig: { fileName: 'tsconfig.json' },
    // An import of types alone counts too.
    tsPreCompilationDeps: true,
  },
};
