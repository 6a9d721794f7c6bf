import type { JobReport, MemberReport } from '@wiki-edits/inspect';
import type { GroupEvent } from '../job/job-view.js';

const EVENTS_KEPT = 30;

/** Follows a group from one report to the next, and notes what changed. */
export class GroupTracker {
  /** The members when the group was last at rest. Undefined before the first report. */
  #settled: readonly MemberReport[] | undefined;
  #isRebalancing = false;
  #events: readonly GroupEvent[] = [];

  get events(): readonly GroupEvent[] {
    return this.#events;
  }

  update({ isRebalancing, members, atMs: timeMs }: JobReport): void {
    const starts = isRebalancing && !this.#isRebalancing;
    const ends = !isRebalancing && this.#isRebalancing;
    const changes = !isRebalancing && this.#settled ? changesBetween(this.#settled, members) : [];
    const texts = [...(starts ? ['A rebalance began'] : []), ...changes];
    if (ends || changes.length > 0)
      texts.push(members.length > 0 ? 'The group is stable' : 'The group is empty');
    this.#events = [...texts.map((text) => ({ timeMs, text })).reverse(), ...this.#events].slice(
      0,
      EVENTS_KEPT,
    );
    this.#isRebalancing = isRebalancing;
    if (!isRebalancing) this.#settled = members;
  }
}

function changesBetween(before: readonly MemberReport[], after: readonly MemberReport[]): string[] {
  const left = before.filter(({ id }) => !after.some((member) => member.id === id));
  const changed = after.flatMap(({ id, name, partitions: [partitions = []] }) => {
    const earlier = before.find((member) => member.id === id);
    const noun = partitions.length > 1 ? 'partitions' : 'partition';
    const share = partitions.length > 0 ? `${noun} ${partitions.join(', ')}` : `no ${noun}`;
    if (!earlier) return [`${name} joined, and took ${share}`];
    return earlier.partitions[0]?.join() === partitions.join() ? [] : [`${name} now has ${share}`];
  });
  return [...left.map(({ name }) => `${name} left`), ...changed];
}
