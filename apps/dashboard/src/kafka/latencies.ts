import type { Inspection } from '@wiki-edits/inspect';
import type { TracedResult } from '@wiki-edits/runtime';

/** A latency is shown for this long, or for two windows. After that it says nothing of the present. */
const LEAST_LIFE_MS = 10_000;

interface Sample {
  readonly endMs: number;
  readonly latencyMs: number;
  readonly untilMs: number;
}

/** How long after its window's end, or its record's time, each partition's latest result was read. */
export class Latencies {
  /** By the topic that the result names, if any, and the partition. */
  readonly #samples = new Map<string, Sample>();

  add({ topic = '', partition, timeMs, startMs }: TracedResult, nowMs: number): void {
    const [key, endMs] = [`${topic}:${partition}`, timeMs + 1];
    if (this.#samples.get(key)?.endMs === endMs) return;
    const untilMs = nowMs + Math.max(LEAST_LIFE_MS, 2 * (endMs - startMs) || 0);
    this.#samples.set(key, { endMs, latencyMs: Math.max(0, nowMs - endMs), untilMs });
  }

  /** By member id: that of its slowest partition. A stalled partition has none that is current. */
  ofMembers({ report, job }: Inspection, nowMs: number): Record<string, number> {
    for (const [key, { untilMs }] of this.#samples) if (untilMs < nowMs) this.#samples.delete(key);
    // A result names no topic if one stage writes them all.
    const writer = job.stages.findIndex(({ steps }) =>
      steps.some((at) => job.steps[at]?.kind === 'sink'),
    );
    const entries = report.members.flatMap(({ id, partitions }) => {
      const own = report.stages.flatMap(({ topic, partitions: all }, stage) =>
        (partitions[stage] ?? []).flatMap((partition) => {
          const unnamed = stage === writer ? this.#samples.get(`:${partition}`) : undefined;
          const sample = this.#samples.get(`${topic}:${partition}`) ?? unnamed;
          return sample && all[partition]?.stalledMs === undefined ? [sample.latencyMs] : [];
        }),
      );
      return own.length > 0 ? [[id, Math.max(...own)] as const] : [];
    });
    return Object.fromEntries(entries);
  }
}
