import type { GroupMember } from '@wiki-edits/kafka';
import { printable } from '@wiki-edits/observability';
import { labelOf } from '@wiki-edits/runtime';
import { getHeapUsage } from '@wiki-edits/stream';
import { Gauge, type Registry } from 'prom-client';

const LONGEST_REASON = 300;

/** The metrics that are read off the member at each scrape. */
export function exposeMember(
  { watch, guard }: GroupMember,
  isReady: () => boolean,
  registry: Registry,
): void {
  const registers = [registry];
  new Gauge({
    name: 'wiki_aggregator_ready',
    help: '1 while the job is at work in its group, else 0.',
    registers,
    collect() {
      this.set(isReady() ? 1 : 0);
    },
  });
  new Gauge({
    name: 'wiki_aggregator_heap_used_ratio',
    help: "The fraction of the process's heap that is in use, garbage included.",
    registers,
    collect() {
      this.set(getHeapUsage());
    },
  });
  // A partition has a reason only while it is stalled, so the reasons add few series.
  new Gauge({
    name: 'wiki_aggregator_stalled_seconds',
    help: 'How long each partition of this member has been stalled, and why; else 0.',
    labelNames: ['topic', 'partition', 'reason'],
    registers,
    collect() {
      this.reset();
      for (const each of watch.progress) {
        const reason = printable(each.reason.slice(0, LONGEST_REASON));
        this.set({ topic: each.topic, partition: labelOf(each), reason }, each.stalledSeconds);
      }
    },
  });
  // Two job files of one name pass for two versions of a job. Only an alert can tell that they stay.
  new Gauge({
    name: 'wiki_aggregator_job_versions',
    help: "How many different job files the group's members run. It is over 1 during a rollout.",
    registers,
    collect() {
      this.set(guard.versions);
    },
  });
}
