import { FLINK, FLINK_PROCESSING, NEXMARK_QUERIES, OURS, STREAMS } from './engines.js';
import { mapValues } from './interleave.js';
import { DENSE, MORE_PARTITIONS, MORE_USERS, SPARSE } from './workloads.js';

export const NEXMARK = 'Nexmark, geometric mean';
const EVENT_TIME = [FLINK, STREAMS];

/** Each is a ratio to the best of the `peers` that ran the load, or of all, or to our own `base` load. */
const TARGETS = [
  { load: DENSE.name, measure: 'perSecond', atLeast: 2 },
  { load: DENSE.name, measure: 'steadyPerSecond', atLeast: 1.5 },
  { load: SPARSE.name, measure: 'perSecond', atLeast: 1.5 },
  { load: SPARSE.name, measure: 'steadyPerSecond', atLeast: 1.2 },
  ...[DENSE.name, SPARSE.name].flatMap((load) => [
    { load, measure: 'perCpuSecond', atLeast: 3 },
    { load, measure: 'peakMegabytes', atMost: 0.4 },
  ]),
  { load: NEXMARK, measure: 'perSecond', atLeast: 1.5 },
  { load: NEXMARK, measure: 'perCpuSecond', atLeast: 2 },
  { load: NEXMARK, measure: 'peakMegabytes', atMost: 0.5 },
  ...NEXMARK_QUERIES.map((load) => ({ load, measure: 'steadyPerSecond', atLeast: 1 })),
  { load: '3 edits/s', measure: 'p99Ms', peers: EVENT_TIME, atMost: 0.02 },
  { load: '3 edits/s', measure: 'p99Ms', peers: [FLINK_PROCESSING], atMost: 1.5 },
  { load: '3 edits/s', measure: 'peakMegabytes', atMost: 0.5 },
  { load: '3 edits/s', measure: 'cpuPercent', atMost: 0.33 },
  { load: '1,000 edits/s', measure: 'p99Ms', atMost: 1 },
  ...[MORE_USERS.name, MORE_PARTITIONS.name].map((load) => {
    return { load, measure: 'seconds', base: DENSE.name, atMost: 1.3 };
  }),
];

/** By engine, then by measure. */
export function geometricMeans(figures, loads) {
  const meanOf = (engine, measure) =>
    loads.reduce((product, load) => product * figures[load][engine][measure], 1) **
    (1 / loads.length);
  return mapValues(figures[loads[0]], (values, engine) =>
    mapValues(values, (_, measure) => meanOf(engine, measure)),
  );
}

/**
 * `figures` is by load, then by engine, then by measure. A target whose figures are missing has a ratio
 * that is not finite.
 */
export function compare(figures) {
  return TARGETS.map(({ load, measure, peers, base, atLeast, atMost }) => {
    const valueOf = (engine, of = load) => figures[of]?.[engine]?.[measure];
    const rivals = peers ?? Object.keys(figures[load] ?? {}).filter((name) => name !== OURS);
    // A peer with no figure might have been the best, so it must not be passed over.
    const best =
      rivals.find((name) => !Number.isFinite(valueOf(name))) ??
      rivals.toSorted((a, b) => (valueOf(a) - valueOf(b)) * (atLeast ? -1 : 1))[0];
    const ratio = valueOf(OURS) / (base ? valueOf(OURS, base) : valueOf(best));
    return {
      ...{ load, measure, ratio },
      peer: base ? `Our own, ${base}` : best,
      target: atLeast ? `at least ${atLeast}×` : `at most ${atMost}×`,
      isMet: atLeast ? ratio >= atLeast : ratio <= atMost,
    };
  });
}
