import { createHash } from 'node:crypto';
import { inputsOf, nodesOf, sinksOf, type Job, type Node, type Step } from '../dsl/graph.js';

export interface StepOutline extends Step {
  readonly kind: Node['kind'];
  /** The places of the steps that feed it. A join's left side is the first. */
  readonly inputs: readonly number[];
}

export function stepsOf(job: Job): StepOutline[] {
  const nodes = nodesOf(sinksOf(job));
  return nodes.map((node) => {
    const { operator, detail, kind } = node;
    return { operator, detail, kind, inputs: inputsOf(node).map((input) => nodes.indexOf(input)) };
  });
}

/** Two jobs with one id have the same operators in the same places, so their counts can be added up. */
export function idOfSteps(steps: readonly StepOutline[]): string {
  const text = JSON.stringify(steps.map(({ operator, inputs }) => [operator, inputs]));
  return createHash('sha256').update(text).digest('hex').slice(0, 8);
}
