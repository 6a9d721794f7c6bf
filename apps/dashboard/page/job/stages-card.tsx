import type { VNode } from 'preact';
import type { PartitionReport, StageReport } from '../../../../libs/inspect/src/report.js';
import { Card } from '../card.js';
import { counted, duration, momentToTheSecond, whole } from '../format.js';
import { Text } from '../text.js';
import { figure, UNKNOWN } from './figures.js';

export function StagesCard({ stages }: { readonly stages: readonly StageReport[] }): VNode {
  return (
    <Card
      id="stages"
      title="Stages"
      subtitle="Each reads one topic. Records in a window that is still open are no lag."
    >
      <ol class="stages">
        {stages.map((stage, index) => (
          <Stage key={stage.topic} stage={stage} number={index + 1} />
        ))}
      </ol>
    </Card>
  );
}

const lagText = ({ lagRecords, lagMs }: StageReport | PartitionReport): string =>
  lagRecords > 0 ? `${whole(lagRecords)} for ${duration(lagMs)}` : '0';

function Stage({ stage, number }: { readonly stage: StageReport; readonly number: number }): VNode {
  const { topic, partitions, watermarkMs, heldBackBy } = stage;
  const figures = {
    In: figure(stage.in),
    Out: figure(stage.out),
    Lag: partitions.length > 0 ? lagText(stage) : UNKNOWN,
    Late: figure(stage.late),
    'Keys in state': figure(stage.stateKeys),
    Watermark: watermarkMs === undefined ? UNKNOWN : momentToTheSecond(watermarkMs),
  };
  const stalled = partitions.filter(({ stalledMs }) => stalledMs !== undefined);
  return (
    <li>
      <h3>
        {number}. <Text>{topic}</Text>{' '}
        {stalled.length > 0 && (
          <span class="tag fault">{counted(stalled.length, 'partition')} stalled</span>
        )}
        {heldBackBy !== undefined && (
          <span class="tag held-back">partition {heldBackBy} holds time back</span>
        )}
      </h3>
      <dl>
        {Object.entries(figures).map(([name, value]) => (
          <div>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      {partitions.length === 0 ? (
        <p class="quiet">
          {stage.unknownBecause === undefined
            ? 'The topic does not exist.'
            : 'The topic cannot be read.'}
        </p>
      ) : (
        <Partitions partitions={partitions} />
      )}
    </li>
  );
}

function Partitions({ partitions }: { readonly partitions: readonly PartitionReport[] }): VNode {
  return (
    <details>
      <summary>{counted(partitions.length, 'partition')}</summary>
      <table>
        <thead>
          <tr>
            <th scope="col">Partition</th>
            <th scope="col">Owner</th>
            <th scope="col">Lag</th>
            <th scope="col">Watermark</th>
          </tr>
        </thead>
        <tbody>
          {partitions.map((each) => (
            <tr key={each.partition}>
              <th scope="row">
                {each.partition}{' '}
                {each.stalledMs !== undefined && <span class="tag fault">stalled</span>}
              </th>
              <td>
                <Text>{each.owner ?? UNKNOWN}</Text>
              </td>
              <td>{lagText(each)}</td>
              <td>
                {each.watermarkMs === undefined ? UNKNOWN : momentToTheSecond(each.watermarkMs)}
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </details>
  );
}
