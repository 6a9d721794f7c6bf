import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { JobView } from '../../src/job/job-view.js';
import { Card, Empty } from '../card.js';
import { momentToTheSecond } from '../format.js';
import { urlOf } from '../request.js';
import { Text } from '../text.js';
import { ASKING, usePolled } from '../use-polled.js';
import { GraphCard } from './graph-card.js';
import { GroupCard } from './group-card.js';
import { LettersCard } from './letters-card.js';
import { StagesCard } from './stages-card.js';
import { StoreCard } from './store-card.js';

const POLL_MS = 1_000;

export function JobPage({ isPaused }: { readonly isPaused: boolean }): VNode {
  const { answer: view, failure } = usePolled<JobView>(urlOf('job', {}), POLL_MS, isPaused);
  const report = view?.report;
  // The form keeps what was typed into it through an outage.
  const stores = useRef<readonly string[]>([]);
  if (report) stores.current = report.stages.flatMap((stage) => stage.stores);
  return (
    <div class="job-page">
      {isPaused && report && (
        <p class="held-note">
          <span class="mark">Paused</span> These figures are from {momentToTheSecond(report.atMs)}.
        </p>
      )}
      {view ? (
        <GraphCard view={view} />
      ) : (
        <Card id="job" title="The job">
          <Empty>
            <Text>{failure ?? ASKING}</Text>
          </Empty>
        </Card>
      )}
      {report && <StagesCard stages={report.stages} />}
      {report && view.command && (
        <LettersCard letters={report.deadLetters} command={view.command} />
      )}
      {stores.current.length > 0 && <StoreCard stores={stores.current} />}
      {view && <GroupCard view={view} />}
    </div>
  );
}
