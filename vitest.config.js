import process from 'node:process';
import { fileURLToPath, URL } from 'node:url';
import { defineConfig } from 'vitest/config';
import tsconfig from './tsconfig.json' with { type: 'json' };

const alias = Object.entries(tsconfig.compilerOptions.paths).map(([name, [path]]) => ({
  find: new RegExp(`^${name}$`),
  replacement: fileURLToPath(new URL(path, import.meta.url)),
}));

const project = (test) => ({ resolve: { alias }, test });

// The time-outs only end a test that hangs. No test judges speed.
const patient = {
  testTimeout: 180_000,
  hookTimeout: 180_000,
  expect: { poll: { timeout: 90_000, interval: 100 } },
};
const [JAVA_SETUP, READER_SETUP, BROKER_SETUP] = ['java', 'reader', 'broker'].map(
  (name) => `test/support/${name}-setup.ts`,
);
const withJava = { ...patient, globalSetup: [JAVA_SETUP, READER_SETUP] };
// Each of these starts a whole deployment.
const withImage = {
  ...{ ...patient, testTimeout: 420_000, hookTimeout: 420_000 },
  globalSetup: ['test/containers/image-setup.ts'],
};
const onKafka = { ...patient, globalSetup: [JAVA_SETUP, READER_SETUP, BROKER_SETUP] };

/** The main job and its commonest faults. */
const CORE = [
  ...['services', 'time', 'ownership', 'offsets', 'repeats', 'dead-letters', 'input'],
  ...['recreated', 'stalls', 'verify', 'log-contract', 'command'],
].map((name) => `test/system/${name}.test.ts`);

/** Brokers of their own, large inputs, and most of the browser's cases. They run before a release. */
const LONG = [
  ...['acls', 'tokens', 'managed-broker', 'strimzi', 'local-broker', 'outage', 'http-proxy'],
  ...['large-jobs', 'size', 'kept-state', 'compression', 'security', 'calls', 'large-values'],
  ...['recorded-data-jobs', 'demo-history'],
]
  .map((name) => `test/system/${name}.test.ts`)
  .concat('test/dashboard/{job-view,live-view,spans,wikipedia}.test.ts', 'test/nexmark/*.test.ts');

const simulator = (name, seeds, exclude = []) =>
  project({
    name,
    include: ['test/simulator/*.test.ts'],
    exclude,
    provide: { seeds },
    // The files share the engine's modules, so that V8 optimises those once.
    isolate: false,
    testTimeout: 120_000,
  });
/** Their cases are fixed, so more seeds add nothing. */
const UNSEEDED = ['**/retries.test.ts', '**/verify-cases.test.ts', '**/ingestion-time.test.ts'];

// test/cluster/run gives these their cluster. The short one leaves out what takes long.
const cluster = (name, isShort) =>
  project({
    name,
    include: ['test/cluster/*.test.ts'],
    exclude: isShort ? ['**/alerts.test.ts'] : [],
    provide: { isShort },
    testTimeout: 900_000,
    hookTimeout: 300_000,
    expect: { poll: { timeout: 180_000, interval: 500 } },
  });

// package.json says which script runs each suite.
export default defineConfig({
  test: {
    // More than the cores of a small machine, because tests on a broker spend much time waiting.
    maxWorkers: 4,
    projects: [
      project({
        name: 'unit',
        include: ['{apps,libs}/**/*.spec.ts', 'test/{nest,nexmark}/*.spec.ts'],
        testTimeout: 120_000,
        expect: { poll: { timeout: 30_000, interval: 20 } },
      }),
      project({
        name: 'fuzz',
        include: ['libs/wiki/src/edit-json.spec.ts'],
        env: { FUZZ_RUNS: process.env.FUZZ_RUNS ?? '100000' },
        testTimeout: 120_000,
      }),
      simulator('simulator', { first: 1, last: 50 }),
      project({ name: 'core', include: CORE, ...onKafka }),
      project({
        name: 'system',
        include: ['test/{system,dashboard,nest}/*.test.ts'],
        exclude: [...CORE, ...LONG],
        ...onKafka,
      }),
      project({ name: 'system-long', include: LONG, ...onKafka }),
      project({ name: 'released', include: ['test/released/*.test.ts'], ...onKafka }),
      // These fetch other people's clients and servers from package registries.
      project({ name: 'interop', include: ['test/interop/*.test.ts'], ...onKafka }),
      project({ name: 'deployment', include: ['test/deployment/*.test.ts'], ...patient }),
      project({ name: 'containers', include: ['test/containers/*.test.ts'], ...withImage }),
      simulator(
        'simulator-long',
        {
          first: Number(process.env.SIM_FIRST ?? 51),
          last: Number(process.env.SIM_SEEDS ?? 1_000),
        },
        UNSEEDED,
      ),
      // After the others, because three brokers need the machine to themselves.
      project({
        name: 'chaos',
        include: ['test/chaos/*.test.ts'],
        sequence: { groupOrder: 1 },
        fileParallelism: false,
        ...withJava,
      }),
      project({ name: 'package', include: ['test/package/*.test.ts'], ...onKafka }),
      cluster('cluster', false),
      // No tier runs the rest, except for the benchmark's smoke run.
      cluster('cluster-short', true),
      // No shared reader: the benchmarks measure the delay to a real console consumer.
      project({
        name: 'apart:bench',
        include: ['test/bench/*.ts'],
        ...patient,
        globalSetup: [JAVA_SETUP, BROKER_SETUP],
      }),
      project({ name: 'apart:footprint', include: ['test/containers/*.bench.ts'], ...withImage }),
    ],
  },
});
