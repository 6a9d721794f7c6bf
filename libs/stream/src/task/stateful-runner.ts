import { chainTo, type StoreNode } from '../dsl/graph.js';
import type {
  Bounds,
  KeyedItem,
  Operator,
  OperatorContext,
  WindowResult,
} from '../operators/operator.js';
import { jsonOf } from '../operators/sink.js';
import { StatelessSteps, type Emitted } from '../operators/stateless.js';
import type { Plan, Stage, StatefulPart } from '../plan/stage.js';
import { classifyError } from '../reasons.js';
import { ChangelogFragments } from '../state/changelog-fragments.js';
import { toStored } from '../state/stored-value.js';
import { Stores } from '../state/stores.js';
import { orderOfWindow, type Order } from '../time/order.js';
import { ClosedWindows } from './closed-windows.js';
import { Outbox, type Cause } from './outbox.js';
import type { ResultWindow } from './records.js';

/** Runs a stage's operator on its stores, and the stateless steps that follow it. */
export class StatefulRunner {
  readonly stores: Stores;
  readonly fragments = new ChangelogFragments();
  readonly closedWindows: ClosedWindows;
  readonly part: StatefulPart;
  /** In a run that ends: the time of the input's last record. */
  inputEndsAtMs = Infinity;
  readonly #operator: Operator;
  readonly #steps: StatelessSteps;
  readonly #tracksLastWindow: boolean;
  /** The operator's `lastWindow`, with the range of shuffle offsets that has its items. */
  #lastWindow: (Bounds & { firstOffset?: number; lastOffset?: number }) | undefined;
  // What is being worked on. The operator's calls to its context need not pass these along.
  #outbox: Outbox;
  #offset = 0;
  #timeMs = 0;
  /** Of the item that is being taken. It is undefined while a timer fires. */
  #order: Order | undefined;
  #window: ResultWindow | undefined;
  /** How many items that item or timer has given so far. */
  #given = 0;

  constructor(
    private readonly plan: Plan,
    private readonly stage: Stage,
    isLogged: boolean,
  ) {
    if (!stage.stateful) throw new TypeError(`the stage of ${stage.topic} has no stateful step`);
    this.part = stage.stateful;
    const { node, hasEventTimeInput } = this.part;
    this.#tracksLastWindow =
      !stage.source && !hasEventTimeInput && node.step.windowMs !== undefined;
    this.#outbox = new Outbox(plan);
    this.#steps = new StatelessSteps(this.part.next, plan);
    this.stores = new Stores({ isLogged, namesWindows: this.part.isOrdered });
    this.closedWindows = new ClosedWindows(this.part.stores, this.stores);
    this.#operator = this.part.node.step.start({
      openStore: (format, choices) => this.stores.open(format, choices),
      isQueried: this.part.stores.length > 0,
      isAfterInput: (timeMs) => timeMs >= this.inputEndsAtMs,
      emit: this.#emit,
      emitWindow: this.#emitWindow,
      emitItems: this.#emitItems,
      setAside: this.#setAside,
      inFiringOrder: (keys) => (this.part.hasEventTimeInput ? keys.sort() : keys),
    });
  }

  /** Sets the timers of the states that its stores were given. It yields after each little step. */
  *restore(): Generator {
    yield* this.#operator.restore();
    yield* this.closedWindows.restore();
  }

  /** What a `store` step holds for a key, as of the last commit. The values are as JSON gives them. */
  query(name: string, key: string): WindowResult[] {
    const node = this.part.stores.find((each) => each.name === name);
    if (!node || node.keepMs !== undefined) return this.closedWindows.committedOf(name, key);
    const resultOf = (): WindowResult | undefined => this.#operator.committedResultOf?.(key);
    const result = resultOf();
    if (!result || !passesFilters(node, key, resultOf)) return [];
    return [{ ...result, value: JSON.parse(jsonOf(result.value)) as unknown }];
  }

  /** The time of the operator's next timer, or infinity. */
  get dueMs(): number {
    return this.#operator.dueMs;
  }

  /** The time of the next timer that may give a result, or infinity. */
  get resultDueMs(): number {
    return this.#operator.resultDueMs ?? this.dueMs;
  }

  /** See `Operator`. Undefined if that is no later than `resultDueMs`, or no idle source would use it. */
  get lastDueMs(): number | undefined {
    if (this.part.hasEventTimeInput) return undefined;
    const { lastDueMs = 0 } = this.#operator;
    return lastDueMs > this.resultDueMs ? lastDueMs : undefined;
  }

  /** For the task's position, if it has tumbling windows on ingestion time. */
  get lastWindow(): ResultWindow | undefined {
    return this.#lastWindow;
  }

  restoreLastWindow(window: ResultWindow): void {
    if (!this.#tracksLastWindow) return;
    this.#lastWindow = { ...window };
    this.#operator.lastWindow = { startMs: window.startMs, endMs: window.endMs };
  }

  /** Takes all of a record's items or, if it throws, none of them. */
  take(items: readonly KeyedItem[], offset: number, outbox: Outbox, order?: Order): void {
    this.#outbox = outbox;
    this.#offset = offset;
    this.#order = order;
    this.#window = undefined;
    this.#given = 0;
    this.plan.stepTimer.enterStep(this.part.step, offset);
    try {
      for (const item of items) {
        this.#timeMs = item.timeMs;
        this.#operator.take(item);
      }
      this.stores.keep();
    } catch (error) {
      this.stores.undo();
      throw error;
    }
    if (this.#tracksLastWindow) this.#addToLastWindow(offset);
  }

  /** On a forward edge, `window` has the closing window's bounds and offsets. */
  fire(outbox: Outbox, window?: ResultWindow): void {
    this.#outbox = outbox;
    this.#offset = window?.lastOffset ?? this.#offset;
    this.#timeMs = window ? window.endMs - 1 : this.#operator.dueMs;
    this.#order = undefined;
    this.#window = window;
    this.#given = 0;
    this.plan.stepTimer.enterStep(this.part.step, this.#offset);
    this.#operator.fire();
    this.stores.keep();
  }

  /** Writes the states that have changed to the changelog. It returns how many keys that then has. */
  writeChanges(outbox: Outbox): number {
    const offset = this.#offset;
    const { changelogTopic: topic = '' } = this.stage;
    const timeMs = this.#timeMs;
    this.#outbox = outbox;
    this.closedWindows.dropSomeExpired();
    for (const [stateKey, text] of this.stores.takeChanges()) {
      for (const [key, value] of this.fragments.toRecords(stateKey, text)) {
        outbox.add({ kind: 'change', topic, key, value, timeMs, offset });
      }
    }
    return this.changelogKeyCount;
  }

  /** It is valid while no change is waiting to be written. */
  get changelogKeyCount(): number {
    return this.stores.loggedKeys + this.fragments.extraKeyCount;
  }

  readonly #emit: OperatorContext['emit'] = (key, value) => {
    const [offset, timeMs, order] = [this.#offset, this.#timeMs, this.#order];
    this.#pass(key, value, { startMs: 0, endMs: timeMs + 1 }, { offset, timeMs, order });
  };

  /** An invalid result is a dead letter of its own, because no one record is to blame. */
  readonly #emitWindow: OperatorContext['emitWindow'] = (key, bounds, count, result) => {
    const offset = this.#offset;
    const timeMs = this.#timeMs;
    const window =
      this.#window ?? (bounds.endMs === this.#lastWindow?.endMs ? this.#lastWindow : bounds);
    const order = this.stage.source
      ? undefined
      : (this.#order ?? orderOfWindow(this.stage.index, key));
    try {
      const { startMs, endMs } = window;
      this.#pass(key, result(), { startMs, endMs }, { offset, timeMs, order, window, count });
    } catch (error) {
      this.#setAside(key, textOf(result), error);
    }
  };

  readonly #emitItems: OperatorContext['emitItems'] = (key, items) => {
    if (items.length === 0) return;
    const earlierItems = this.#given;
    const emitted = this.#steps.runAll(items, key);
    this.#given += emitted.length;
    const order = this.#order ?? orderOfWindow(this.stage.index, key);
    const cause = { offset: this.#offset, timeMs: this.#timeMs, order, earlierItems };
    this.#send(emitted, items.length, cause);
  };

  readonly #setAside: OperatorContext['setAside'] = (key, value, error) => {
    const fault = classifyError(error, this.part.step);
    this.#outbox.addLetter({ key, value, offset: this.#offset, timeMs: this.#timeMs }, fault);
  };

  #addToLastWindow(offset: number): void {
    const { startMs = 0, endMs = 0 } = this.#operator.lastWindow ?? {};
    if (this.#lastWindow?.endMs !== endMs) this.#lastWindow = { startMs, endMs };
    const window = this.#lastWindow;
    window.firstOffset = Math.min(window.firstOffset ?? offset, offset);
    window.lastOffset = Math.max(window.lastOffset ?? offset, offset);
  }

  #pass(key: string, value: unknown, bounds: Bounds, cause: Cause): void {
    this.#send(this.#steps.run(value, key, bounds), 1, cause);
    for (const [name, json] of this.#steps.stored) {
      this.closedWindows.add(name, key, cause.window ?? bounds, json);
    }
  }

  /** `results` is how many of the operator's results these items were made of. */
  #send(items: readonly Emitted[], results: number, cause: Cause): void {
    this.#steps.passed[this.part.step] = results;
    this.#outbox.tally.addPassed(this.#steps.passed);
    this.#outbox.hasNews = true;
    this.#outbox.send(items, cause);
  }
}

/** Each filter between a running aggregate and its store gets a result of its own, which it may change. */
function passesFilters(
  store: StoreNode,
  key: string,
  resultOf: () => WindowResult | undefined,
): boolean {
  const chain = chainTo(store);
  return chain.slice(chain.findLastIndex(({ kind }) => kind === 'stateful')).every((node) => {
    const result = node.kind === 'transform' && resultOf();
    return (
      !result || node.apply(key, result.value, { startMs: result.startMs, endMs: result.endMs })
    );
  });
}

/** It makes the result afresh, since the step that threw may have changed the last one. */
function textOf(result: () => unknown): string {
  try {
    return toStored(result());
  } catch {
    return 'null';
  }
}
