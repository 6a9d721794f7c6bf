import type { Job, Step } from '../dsl/graph.js';
import { Tally } from '../task/tally.js';
import { stepsOf, type StepOutline } from './step-outline.js';

export interface CountedStep extends Step {
  readonly in: number;
  readonly out: number;
}

/** The part of a `Tally` that the steps' counts come from. */
export interface StepCounts extends Readonly<Pick<Tally, 'taken' | 'repeats' | 'setAside'>> {
  readonly passed: Readonly<Record<number, number | undefined>>;
}

/** Counts the records into and out of each step of a job, from its committed work. */
export class Flow {
  readonly #steps: readonly StepOutline[];
  /** By the topic that was read. */
  readonly #tallies = new Map<string, Tally>();

  constructor(job: Job) {
    this.#steps = stepsOf(job);
  }

  get repeats(): number {
    return [...this.#tallies.values()].reduce((total, { repeats }) => total + repeats, 0);
  }

  get steps(): CountedStep[] {
    return countSteps(this.#steps, this.#tallies);
  }

  add(topic: string, tally: Tally): void {
    const total = this.#tallies.get(topic) ?? new Tally();
    this.#tallies.set(topic, total);
    total.addAll(tally);
  }
}

/** `byTopic` has the counts of each stage, by the topic that it reads. */
export function countSteps(
  steps: readonly StepOutline[],
  byTopic: ReadonlyMap<string, StepCounts>,
): CountedStep[] {
  const counted: CountedStep[] = [];
  for (const [place, { operator, detail, kind, inputs }] of steps.entries()) {
    // A source's detail is its topic, and a `distinct` comes right after its source.
    const source = kind === 'distinct' ? steps[inputs[0] ?? 0] : { detail };
    const { taken = 0, repeats = 0, setAside = 0 } = byTopic.get(source?.detail ?? '') ?? {};
    const entering =
      kind === 'source'
        ? taken + repeats + setAside
        : inputs.reduce((total, input) => total + (counted[input]?.out ?? 0), 0);
    let out = entering;
    if (kind === 'source') out = taken + repeats;
    if (kind === 'distinct') out = taken;
    if (kind === 'transform' || kind === 'call' || kind === 'stateful') {
      out = [...byTopic.values()].reduce((total, { passed }) => total + (passed[place] ?? 0), 0);
    }
    counted.push({ operator, detail, in: entering, out });
  }
  return counted;
}
