import type { VNode } from 'preact';
import type { JobReport, MemberReport } from '../../../../libs/inspect/src/report.js';
import type { GroupEvent, JobView } from '../../src/job/job-view.js';
import { Card, Empty } from '../card.js';
import { counted, duration, momentToTheSecond, whole } from '../format.js';
import { Text } from '../text.js';
import { UNKNOWN } from './figures.js';

export function GroupCard({ view }: { readonly view: JobView }): VNode {
  const { report, hasKafka, events, latenciesMs } = view;
  if (!report) {
    return (
      <Card id="group" title="The group">
        <Empty>
          {hasKafka
            ? 'Unknown until Kafka answers.'
            : 'There is none: the job runs in one process, without Kafka.'}
        </Empty>
      </Card>
    );
  }
  const { group, members, stages } = report;
  const unowned = stages.map(({ partitions }) =>
    partitions.flatMap(({ partition, owner }) => (owner === undefined ? [partition] : [])),
  );
  const state = stateOf(report);
  const look = { Stable: 'live', Failing: 'stalled' }[state] ?? 'paused';
  return (
    <Card
      id="group"
      title="The group"
      subtitle={<Text>{`${group}: ${counted(members.length, 'member')}`}</Text>}
      aside={<span class={`badge status ${look}`}>{state}</span>}
    >
      <div class="group">
        <div>
          <table>
            <thead>
              <tr>
                <th scope="col">Member</th>
                <th scope="col">Partitions</th>
                <th scope="col" class="number">
                  Lag
                </th>
                <th scope="col" class="number">
                  Latency
                </th>
              </tr>
            </thead>
            <tbody>
              {members.map((member) => (
                <Member
                  key={member.id}
                  member={member}
                  report={report}
                  latencyMs={latenciesMs[member.id]}
                />
              ))}
              {unowned.flat().length > 0 && (
                <Member
                  member={{ id: '', name: 'No owner', partitions: unowned }}
                  report={report}
                />
              )}
            </tbody>
          </table>
          <Errors members={members} />
          <p class="foot quiet">
            Latency is from a window’s end, or without windows a record’s time, to its results here,
            for the slowest partition that has had one lately.
          </p>
        </div>
        <Changes events={events} />
      </div>
    </Card>
  );
}

function stateOf({ isRebalancing, members, health }: JobReport): string {
  if (isRebalancing) return 'Rebalancing';
  if (members.length === 0) return 'Empty';
  return health === 'unhealthy' ? 'Failing' : 'Stable';
}

interface MemberProps {
  readonly member: MemberReport;
  readonly report: JobReport;
  readonly latencyMs?: number;
}

function Member({ member, report: { stages }, latencyMs }: MemberProps): VNode {
  const lagRecords = member.partitions
    .flatMap((own, stage) => own.map((partition) => stages[stage]?.partitions[partition]))
    .reduce((total, each) => total + (each?.lagRecords ?? 0), 0);
  return (
    <tr>
      <th scope="row">
        <Text>{member.name}</Text>
      </th>
      <td>
        {member.partitions.map((own, stage) => (
          <div class="chips">
            {stages.length > 1 && <span class="quiet">stage {stage + 1}</span>}
            <ul>
              {own.map((partition) => (
                <li key={partition}>{partition}</li>
              ))}
            </ul>
          </div>
        ))}
      </td>
      <td class="number">
        {stages.some(({ unknownBecause }) => unknownBecause) ? UNKNOWN : whole(lagRecords)}
      </td>
      <td class="number">{latencyMs === undefined ? UNKNOWN : duration(latencyMs)}</td>
    </tr>
  );
}

function Errors({ members }: { readonly members: readonly MemberReport[] }): VNode {
  const lines = members.flatMap(({ name, unknownBecause, lastError }) => {
    if (unknownBecause !== undefined)
      return [`The errors of ${name} are not known: ${unknownBecause}.`];
    return lastError
      ? [`The last error of ${name}, at ${momentToTheSecond(lastError.atMs)}: ${lastError.reason}`]
      : [];
  });
  return (
    <>
      {lines.map((line) => (
        <p class="foot member-error">
          <Text>{line}</Text>
        </p>
      ))}
    </>
  );
}

function Changes({ events }: { readonly events: readonly GroupEvent[] }): VNode {
  return (
    <div>
      <h3>Changes</h3>
      {events.length === 0 ? (
        <p class="quiet">
          None since the dashboard started. Start or stop an aggregator to watch a rebalance.
        </p>
      ) : (
        <ol class="events" tabIndex={0} aria-label="Changes to the group, newest first">
          {events.map(({ timeMs, text }) => (
            <li>
              <span class="quiet">{momentToTheSecond(timeMs)}</span> <Text>{text}</Text>
            </li>
          ))}
        </ol>
      )}
    </div>
  );
}
