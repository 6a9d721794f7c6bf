import { planOf } from '@wiki-edits/stream';
import { job, json, source, table } from 'wiki-edits';
import { TABLE_TOPIC } from './fixed-table.js';
import { PROCESSORS } from './processors.js';
import { functionOf, initialState } from './user-functions.js';

const STATEFUL = /^(join|leftJoin|process|count|sum|min|max|countDistinct|top|reduce|fold)$/;

/**
 * Builds the job that `randomJob` described. `idle` has its sources' options, by topic.
 * With `waiting`, a seeded generator, each step that gives
 * items is followed by a `mapAsync` that changes nothing, wherever that leaves the results the same.
 */
export function buildJob({ steps }, { idle, waiting }) {
  const rows = table(TABLE_TOPIC, json());
  const built = new Map();
  for (const step of steps) {
    const [input, other] = step.inputs.map((each) => built.get(each));
    const call = () => input[step.op](...argumentsOf(step, other, rows));
    const stream = input ? call() : sourceOf(step, idle?.[step.topic]);
    const waits = waiting && canWaitAfter(step, steps) && waiting.chance(0.7);
    built.set(step, waits ? withCall(stream, waiting) : stream);
  }
  return job('g', ...steps.filter(({ op }) => op === 'sink').map((step) => built.get(step)));
}

/** The stateful steps, in the order that the plan gives their results of one millisecond. */
export function stageOrderOf(description) {
  const plan = planOf(buildJob(description, {}), {
    group: 'g',
    dlqTopic: 'letters',
  });
  return plan.stages.flatMap(({ stateful }) =>
    stateful ? [description.steps[stateful.step]] : [],
  );
}

/** A throw after a call comes too late to undo a state, or to keep an id from being remembered. */
function canWaitAfter(step, steps) {
  const after = (input) =>
    steps
      .filter(({ inputs }) => inputs.includes(input))
      .flatMap((next) => [next, ...(STATEFUL.test(next.op) ? [] : after(next))]);
  const mayThrow = ({ fn }) => fn?.[1].endsWith('OrThrow');
  // So is lateness, which is judged after the call: the id of a record that is late is then remembered.
  const followsDistinct = ({ op, inputs }) =>
    op === 'distinct' || (!STATEFUL.test(op) && inputs.some(followsDistinct));
  if (followsDistinct(step) && after(step).some(({ op }) => STATEFUL.test(op))) return false;
  return ['items', 'pairs'].includes(step.gives) && !step.isDistinct && !after(step).some(mayThrow);
}

/** Its calls end out of order. Some fail or hang, after they have spoilt their item. */
function withCall(stream, random) {
  const call = async (item) => {
    await new Promise((wake) => setTimeout(wake, random.pick([0, 0, 1, 5, 30])));
    if (random.chance(0.98)) return item;
    item.amount = 'spoilt';
    return random.chance(0.5) ? Promise.reject(new Error('down')) : new Promise(() => undefined);
  };
  return stream.mapAsync(call, { concurrency: random.pick([2, 10, 100]), timeout: 50 });
}

function sourceOf({ topic, graceMs, lateTopic, timeFrom, isIngestionTime }, idle) {
  if (isIngestionTime) return source(topic, json());
  return source(topic, json(), {
    grace: graceMs,
    idle,
    ...(lateTopic && { lateTopic }),
    ...(timeFrom === 'item' && { time: (item) => item.atMs }),
  });
}

function argumentsOf(step, other, rows) {
  switch (step.op) {
    case 'sink':
      return [step.topic];
    case 'distinct':
      return [(item) => item.id];
    case 'merge':
      return [other];
    case 'lookup':
      return [rows, functionOf(step)];
    case 'keyBy':
      return [functionOf(step), { ttl: step.ttlMs }];
    case 'join':
    case 'leftJoin': {
      const { beforeMs: before, afterMs: after } = step;
      return [other, before === after ? { within: after } : { before, after }];
    }
    case 'process':
      return [PROCESSORS[step.processor]];
    case 'window':
    case 'windowAll':
      return step.everyMs ? [step.lengthMs, { every: step.everyMs }] : [step.lengthMs];
    case 'session':
      return [step.gapMs];
    case 'sliding':
      return [step.lengthMs];
    case 'count':
      return [];
    case 'top':
      return [step.n, functionOf(step)];
    case 'fold':
      return [initialState(), functionOf(step)];
    case 'store':
      return [step.name, { keep: step.keepMs }];
    default:
      return [functionOf(step)];
  }
}
