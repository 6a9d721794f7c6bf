import { PROCESSORS } from './processors.js';
import { FUNCTIONS } from './user-functions.js';

const LENGTHS_MS = [100, 200, 300, 500, 1_000, 1_500];
const JOIN_BOUNDS_MS = [0, 1, 50, 100, 100, 200, 300];
const MOST_ITEMS_PER_RECORD = 16;

/** The role of the function that each aggregate takes. */
const AGGREGATES = {
  count: undefined,
  sum: 'number',
  min: 'number',
  max: 'number',
  countDistinct: 'identity',
  top: 'compare',
  reduce: 'reduce',
  fold: 'fold',
};

/**
 * Describes an event-time job as `{ steps, sources }`. A step's `op` is the name of its call, and
 * `inputs` has the steps that feed it. The steps are in the order of the built job's `steps`.
 */
export function randomJob(random) {
  for (;;) {
    const steps = randomSteps(random);
    if (steps.every((step) => itemsPerRecord(step) <= MOST_ITEMS_PER_RECORD)) {
      return { steps, sources: steps.filter(({ op }) => op === 'source') };
    }
  }
}

/** As `randomJob`, with at least one source on ingestion time. Those have `isIngestionTime`. */
export function createMixedJob(random) {
  for (;;) {
    const description = randomJob(random);
    const { steps, sources } = description;
    const joinedSources = steps.filter(({ op }) => /join/i.test(op)).flatMap(listSources);
    const selected = sources.filter(
      (source) => !joinedSources.includes(source) && random.chance(0.75),
    );
    // Such a step processes its items as they arrive, so no oracle could predict its results.
    const isUnordered = (step) =>
      step.op in AGGREGATES &&
      step.inputs[0].gives === 'keyed' &&
      listSources(step).every((source) => selected.includes(source));
    if (selected.length === 0 || steps.some(isUnordered)) continue;
    for (const source of selected) {
      Object.assign(source, { isIngestionTime: true, graceMs: 0, timeFrom: 'record' });
    }
    return description;
  }
}

function listSources(step) {
  return step.op === 'source' ? [step] : step.inputs.flatMap(listSources);
}

/** A rough estimate. Joins of joins could make so many pairs that one seed took minutes. */
function itemsPerRecord({ op, inputs }) {
  const [first = 1, second] = inputs.map(itemsPerRecord);
  if (op === 'merge') return first + second;
  if (op === 'join' || op === 'leftJoin') return 3 * first * second;
  return op === 'flatMap' || op === 'process' ? 1.5 * first : first;
}

/** Works back from each sink. To take a step that is already there makes a fork or a diamond. */
function randomSteps(random) {
  const steps = [];
  const topics = random.shuffled(['in', 'in-2']).slice(random.below(2));
  const streamsByTopic = new Map();
  let statefulLeft = random.pick([1, 2, 3, 3, 4]);

  /** `gives` says which calls can follow the step. */
  function add(gives, step, ...inputs) {
    steps.push({ ...step, gives, inputs });
    return steps.at(-1);
  }

  function shared(gives, chance) {
    const usable = steps.filter((step) => step.gives === gives && step.op !== 'source');
    return usable.length > 0 && random.chance(chance) ? random.pick(usable) : undefined;
  }

  const calling = (op, role) =>
    role ? { op, fn: [role, random.pick(Object.keys(FUNCTIONS[role]))] } : { op };

  function source() {
    const topic = random.pick(topics);
    if (streamsByTopic.has(topic)) return streamsByTopic.get(topic);
    const isDistinct = random.chance(0.5);
    const step = add('items', {
      op: 'source',
      topic,
      graceMs: random.pick([0, 50, 300, 1_500]),
      ...(random.chance(0.5) && { lateTopic: 'late' }),
      isDistinct,
      timeFrom: random.pick(['item', 'record']),
    });
    streamsByTopic.set(topic, isDistinct ? add('items', { op: 'distinct' }, step) : step);
    return streamsByTopic.get(topic);
  }

  function items() {
    const earlier = shared('items', statefulLeft > 0 ? 0.15 : 0.4);
    if (earlier) return earlier;
    if (random.chance(0.13)) return add('items', { op: 'merge' }, items(), items());
    if (random.chance(0.25)) return stateless();
    if (statefulLeft === 0 || random.chance(0.1)) return source();
    return random.pick([
      aggregated,
      aggregated,
      aggregated,
      joined,
      joined,
      processed,
      processed,
    ])();
  }

  function stateless() {
    const op = random.pick(['map', 'map', 'flatMap', 'filter', 'lookup']);
    if (op === 'lookup') return unpaired(add('pairs', calling(op, 'key'), items()));
    return add('items', calling(op, op), items());
  }

  function unpaired(pairs) {
    const op = random.pick(['map', 'map', 'flatMap']);
    return add('items', calling(op, `${op}Pair`), pairs);
  }

  const keyed = () => shared('keyed', 0.2) ?? add('keyed', calling('keyBy', 'key'), items());

  function keyedWithTtlOrNot() {
    if (random.chance(0.4)) return keyed();
    const ttlMs = random.pick([1, 100, 100, 200, 300, 1_000]);
    return add('expiring', { ...calling('keyBy', 'key'), ttlMs }, items());
  }

  function joined() {
    const earlier = shared('pairs', 0.2);
    if (earlier) return unpaired(earlier);
    statefulLeft--;
    const op = random.pick(['join', 'leftJoin']);
    const [beforeMs, afterMs] = [random.pick(JOIN_BOUNDS_MS), random.pick(JOIN_BOUNDS_MS)];
    const left = keyed();
    // Two sides with different kinds of key would seldom make a pair.
    const right = random.chance(0.15) ? left : add('keyed', { op: 'keyBy', fn: left.fn }, items());
    return unpaired(add('pairs', { op, beforeMs, afterMs }, left, right));
  }

  function processed() {
    statefulLeft--;
    const processor = random.pick(Object.keys(PROCESSORS));
    return add('items', { op: 'process', processor }, keyedWithTtlOrNot());
  }

  function aggregated() {
    let input = shared('aggregates', 0.2) ?? aggregate();
    if (random.chance(0.15)) input = add('aggregates', calling('filter', 'filterAggregate'), input);
    const op = random.pick(['map', 'map', 'map', 'map', 'flatMap']);
    return add('items', calling(op, `${op}Aggregate`), input);
  }

  function aggregate() {
    statefulLeft--;
    const isRunning = random.chance(0.3);
    const input = isRunning ? keyedWithTtlOrNot() : (shared('windows', 0.2) ?? windows());
    // Only `reduce` and `fold` show every mistake in order, so they are picked more often.
    const ordered = ['reduce', 'fold'];
    const others = Object.keys(AGGREGATES).filter((op) => !ordered.includes(op));
    const op = random.pick(input.op !== 'sliding' && random.chance(0.55) ? ordered : others);
    const n = op === 'top' ? 1 + random.below(3) : undefined;
    const step = add('aggregates', { ...calling(op, AGGREGATES[op]), n }, input);
    if (random.chance(0.75)) return step;
    const keepMs = isRunning ? undefined : random.pick([undefined, 200]);
    return add('aggregates', { op: 'store', name: `store-${steps.length}`, keepMs }, step);
  }

  function windows() {
    const op = random.pick(['window', 'window', 'windowAll', 'session', 'sliding']);
    const input = op === 'windowAll' ? items() : keyed();
    if (op === 'session') return add('windows', { op, gapMs: random.pick(LENGTHS_MS) }, input);
    if (op === 'sliding' || random.chance(0.5)) {
      return add('windows', { op, lengthMs: random.pick(LENGTHS_MS) }, input);
    }
    const everyMs = random.pick([100, 250, 300, 500]);
    return add('windows', { op, lengthMs: everyMs * random.pick([2, 3]), everyMs }, input);
  }

  for (let n = 1 + random.below(3); n > 0; n--) {
    add('nothing', { op: 'sink', topic: `out-${n}` }, items());
  }
  return steps;
}
