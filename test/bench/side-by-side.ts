import { writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import process from 'node:process';
import { fileURLToPath } from 'node:url';
import { beforeAll, expect, it } from 'vitest';
import { broker, tools } from '../support/kafka.js';
import { machine } from '../support/report.js';
import { writeBacklog } from './side-by-side/backlog.js';
import { runBridge } from './side-by-side/bridge.js';
import { chartOf } from './side-by-side/chart.js';
import { drain, removeTopics } from './side-by-side/drain.js';
import {
  buildPeers,
  ENGINES,
  FLINK,
  flinkQuery,
  NEXMARK_QUERIES,
  ourQuery,
  ours,
  OURS,
} from './side-by-side/engines.js';
import { interleave, mapValues } from './side-by-side/interleave.js';
import { runLive } from './side-by-side/live.js';
import { NEXMARK_EVENTS, NEXMARK_TOPICS, writeNexmark } from './side-by-side/nexmark.js';
import { MODE, PLAN, RATES } from './side-by-side/plan.js';
import { figuresTable, ratiosTable } from './side-by-side/tables.js';
import { compare, geometricMeans, NEXMARK } from './side-by-side/targets.js';
import { DENSE, MORE_PARTITIONS, MORE_USERS, SPARSE } from './side-by-side/workloads.js';

// It fails on wrong output or a missing figure, and never on a target. The figures are for people to judge.

const LONG = { timeout: 3_600_000 };
const DOCS = fileURLToPath(new URL('../../docs', import.meta.url));
const SCALED = [MORE_USERS, MORE_PARTITIONS];

/** By load, then by engine, then by measure. */
const figures = {};
const print = (text) => process.stdout.write(`\n${text}\n`);

/** `teams` gives, for each name, the processes that drain the backlog together. */
async function drainBy(workload, teams) {
  const backlog = await writeBacklog({ ...workload, edits: workload.edits * PLAN.share });
  const contenders = mapValues(teams, (team) => () => drain(backlog, ...[team].flat()));
  figures[workload.name] = await interleave(workload.name, PLAN.rounds, contenders);
  await removeTopics(backlog.topic);
}

beforeAll(async () => {
  expect(process.platform, "the benchmark reads Linux's /proc").toBe('linux');
  expect(broker && tools, 'the benchmark needs Java and Maven').toBeTruthy();
  await buildPeers();
}, LONG.timeout);

it('drains the dense backlog', LONG, async () => {
  await drainBy(DENSE, { ...ENGINES.dense, pair: [ours, ours] });
  const { pair, ...engines } = figures.dense;
  Object.assign(figures, { dense: engines, 'dense, two aggregators': { [OURS]: pair } });
});

it('drains the sparse backlog', LONG, () => drainBy(SPARSE, ENGINES.sparse));

it.each(SCALED)('drains $name', LONG, (workload) =>
  drainBy(workload, { [OURS]: ENGINES.dense[OURS] }),
);

it("runs Nexmark's queries", LONG, async () => {
  const backlogs = await writeNexmark(NEXMARK_EVENTS * PLAN.share);
  for (const query of NEXMARK_QUERIES) {
    const launchers = { [OURS]: ourQuery(query), [FLINK]: flinkQuery(query) };
    const contenders = mapValues(launchers, (launch) => () => drain(backlogs[query], launch));
    figures[query] = await interleave(query, 1, contenders);
  }
  figures[NEXMARK] = geometricMeans(figures, NEXMARK_QUERIES);
  await removeTopics(...NEXMARK_TOPICS);
});

// These come after the backlogs, which have warmed the broker.
it.each(Object.keys(RATES))('follows %s', LONG, async (load) => {
  const follow = (launch, name) => () => runLive(name, launch, RATES[load]);
  figures[load] = await interleave(load, 1, mapValues(ENGINES.live, follow));
});

it('bridges a feed at full speed', LONG, async () => {
  const contenders = { [OURS]: () => runBridge(PLAN.bridgeLines) };
  figures['IRC lines'] = await interleave('IRC lines', PLAN.rounds, contenders);
});

it('reports', async () => {
  print(`The ${MODE} run; ${machine}`);
  print(figuresTable(figures, [DENSE.name, SPARSE.name]));
  print(figuresTable(figures, [...NEXMARK_QUERIES, NEXMARK]));
  print(figuresTable(figures, Object.keys(RATES)));
  print(figuresTable(figures, ['dense, two aggregators', ...SCALED.map(({ name }) => name)]));
  print(figuresTable(figures, ['IRC lines']));
  const comparisons = compare(figures);
  print(ratiosTable(comparisons));
  // A shorter run leaves out a live load, or gives all of its results at once and has no steady rate.
  const isExcused = ({ load, measure }) =>
    MODE !== 'full' && (!(load in figures) || measure === 'steadyPerSecond');
  const missing = comparisons.filter(({ ratio }) => !Number.isFinite(ratio));
  expect(missing.filter((each) => !isExcused(each))).toEqual([]);

  const file =
    MODE === 'full' ? join(DOCS, 'benchmark.svg') : join(tmpdir(), `wiki-edits-${MODE}.svg`);
  await writeFile(file, chartOf(figures));
  print(`The chart is in ${file}`);
});
