import type { Stage } from './stage.js';

export type UnpacedStage = Omit<Stage, 'pacedWith'>;

/**
 * Says which stages must stay near each other in time. What one sends ahead of the others waits in
 * the gate where they meet. So it is those that send to one shuffle and, because each of them can be
 * no further than its sources, also the sources that lead there.
 */
export function withPacing(stages: readonly UnpacedStage[]): Stage[] {
  const sourcesOf = (index: number): number[] => {
    const senders = stages[index]?.senders ?? [];
    return senders.length === 0 ? [index] : [...new Set(senders.flatMap(sourcesOf))];
  };
  const meetings = stages
    .filter(({ usesTime }) => usesTime)
    .flatMap(({ senders, index }) => [senders, sourcesOf(index)]);
  return stages.map((stage) => {
    const met = meetings.filter((each) => each.includes(stage.index)).flat();
    return { ...stage, pacedWith: [...new Set([stage.index, ...met])] };
  });
}
