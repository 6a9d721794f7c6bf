import type { Slots } from '../calls/slots.js';
import type { CallNode, TransformNode } from '../dsl/graph.js';
import { outletsOf, type Branch, type Outlet, type Plan } from '../plan/stage.js';
import { isPromise } from '../promises.js';
import { kindOfRefused, StepError } from '../reasons.js';
import { trackAllocation } from '../state/heap-limit.js';
import { toStored } from '../state/stored-value.js';
import type { StepTimer } from '../task/step-timer.js';
import { copyOf } from './copy.js';
import { withSide } from './join.js';
import { checkedKey, lookupKeyOf } from './keys.js';
import type { Bounds } from './operator.js';
import { jsonOf, sinkHeadersOf, sinkKeyOf, sinkValueOf, type Bytes } from './sink.js';

/** An item that has come to the end of its stateless steps, as it is to be written or aggregated. */
export interface Emitted {
  readonly to: Outlet;
  readonly key: Bytes | null;
  readonly value: Bytes | number;
  readonly headers: Record<string, Bytes> | undefined;
  /** Set if it has come only as far as a `mapAsync`. It then has no value, and `to` lies beyond that. */
  readonly call?: Call;
}

export interface Call extends Pick<Branch, 'step' | 'next'> {
  readonly node: CallNode;
  readonly slots: Slots;
  readonly item: unknown;
}

/** `bounds` come with an aggregate, until a `map` or `flatMap` makes an item of it. */
type Push = (item: unknown, key: Bytes | null, bounds?: Bounds) => void;

type Running = Pick<Branch, 'step'> & { readonly operator: string };

/**
 * The steps from a source or an aggregate up to the next sinks and aggregates, as functions that
 * each push to the next. They touch no state, so if any of them throws, nothing comes of the item.
 */
export class StatelessSteps {
  /** How many items each of the job's steps gave in the last run, by its place. */
  readonly passed: number[];
  /** The closed windows that came to `store` steps in the last run: each store's name, and JSON. */
  stored: (readonly [string, string])[] = [];
  readonly #push: Push;
  #emitted: Emitted[] = [];
  readonly #timer: StepTimer;
  /** The step that is running, for a dead letter. */
  #running: Running = { operator: '', step: 0 };

  constructor(branches: readonly Branch[], { stepCount, stepTimer }: Plan) {
    this.#timer = stepTimer;
    this.passed = Array<number>(stepCount).fill(0);
    this.#push = this.#fork(branches);
  }

  run(item: unknown, key: Bytes | null, bounds?: Bounds): Emitted[] {
    this.#begin();
    this.#pushOrThrow(item, key, bounds);
    return this.#emitted;
  }

  /** One run for several items, of which nothing comes if any step throws. */
  runAll(items: readonly unknown[], key: string): Emitted[] {
    this.#begin();
    for (const item of items) this.#pushOrThrow(item, key);
    return this.#emitted;
  }

  #begin(): void {
    const { passed } = this;
    for (let step = 0; step < passed.length; step++) passed[step] = 0;
    this.#emitted = [];
    if (this.stored.length > 0) this.stored = [];
  }

  #pushOrThrow(item: unknown, key: Bytes | null, bounds?: Bounds): void {
    try {
      this.#push(item, key, bounds);
    } catch (error) {
      const { operator, step } = this.#running;
      throw new StepError(operator, error, step);
    }
  }

  #enter(running: Running): void {
    this.#running = running;
    this.#timer.enterStep(running.step);
  }

  /** Each branch but the last gets a copy, so that none sees what another does to the item. */
  #fork(branches: readonly Branch[]): Push {
    const pushes = branches.map((branch) => this.#compile(branch));
    const last = pushes.pop() ?? ((): void => undefined);
    if (pushes.length === 0) return last;
    const copying = { operator: 'copying the item for a branch', step: branches[0]?.step ?? 0 };
    return (item, key, bounds) => {
      for (const push of pushes) {
        this.#enter(copying);
        push(copyOf(item), key, bounds && { ...bounds });
      }
      last(item, key, bounds);
    };
  }

  #compile({ node, step, next: branches, outlet: to, side, rows, slots }: Branch): Push {
    const running = { operator: node.kind === 'key' ? 'keyBy' : node.operator, step };
    if (slots && node.kind === 'call') return this.#call({ node, step, next: branches, slots });
    const next = this.#fork(branches);
    if (node.kind === 'transform') return this.#transform(node, step, next);
    if (rows && node.kind === 'lookup') {
      return (item, key) => {
        this.#enter(running);
        next([item, rows.get(lookupKeyOf(node.keyOf(item)))], key);
      };
    }
    if (node.kind === 'store' && node.keepMs !== undefined) {
      return (value, key, bounds) => {
        this.#enter(running);
        this.stored.push([node.name, jsonOf(value)]);
        next(value, key, bounds);
      };
    }
    if (node.kind === 'key') {
      return (item) => {
        this.#enter(running);
        next(item, checkedKey(node.keyOf(item)));
      };
    }
    if (to && node.kind === 'sink') {
      return (item, inherited) => {
        this.#enter(running);
        const key = sinkKeyOf(node, item, inherited);
        const headers = sinkHeadersOf(node, item);
        this.#emit({ to, key, value: sinkValueOf(node, item), headers });
      };
    }
    if (to && node.kind === 'stateful') {
      const { aggregate } = node.step;
      const whole = node.other
        ? (item: unknown): string => withSide(side, toStored(item))
        : toStored;
      return (item, key) => {
        this.#enter(running);
        this.#emit({
          to,
          key,
          value: aggregate ? aggregate.valueOf(item) : whole(item),
          headers: undefined,
        });
      };
    }
    return next;
  }

  #transform({ operator, apply }: TransformNode, step: number, next: Push): Push {
    const { passed } = this;
    const running = { operator, step };
    const pass: Push = (item, key, bounds) => {
      passed[step] = (passed[step] ?? 0) + 1;
      next(item, key, bounds);
    };
    return (item, key, bounds) => {
      this.#enter(running);
      const result = bounds ? apply(key, item, bounds) : apply(item);
      // A filter would take any promise for true, and after a map all of its fields would be missing.
      if (isPromise(result)) {
        throw new TypeError(
          `the function returned ${kindOfRefused(result)}, and only mapAsync can wait`,
        );
      }
      if (operator === 'map') pass(result, key);
      else if (operator === 'flatMap') for (const part of toArray(result)) pass(part, key);
      else if (result) pass(item, key, bounds);
    };
  }

  #call(step: Omit<Call, 'item'>): Push {
    const outlets = outletsOf(step.next);
    // A sink's results are committed sooner than a shuffle's items.
    const to = (outlets.find(({ kind }) => kind === 'sink') ?? outlets[0]) as Outlet;
    const running = { operator: step.node.operator, step: step.step };
    return (item, key) => {
      this.#enter(running);
      // A copy, because the step that made the item may change it before the call is made.
      this.#emit({ to, key, value: '', headers: undefined, call: { ...step, item: copyOf(item) } });
    };
  }

  #emit(emitted: Emitted): void {
    const { key, value } = emitted;
    // Most runs give one item, and a first `push` would make room for seventeen.
    if (this.#emitted.length === 0) this.#emitted = [emitted];
    else this.#emitted.push(emitted);
    trackAllocation((key?.length ?? 0) + (typeof value === 'number' ? 0 : value.length));
  }
}

function toArray(parts: unknown): unknown[] {
  if (typeof parts !== 'object' || parts === null || !(Symbol.iterator in parts)) {
    throw new TypeError(`the function returned ${kindOfRefused(parts)}, not a list`);
  }
  const list: unknown[] = [];
  for (const part of parts as Iterable<unknown>) {
    trackAllocation(0);
    list.push(part);
  }
  return list;
}
