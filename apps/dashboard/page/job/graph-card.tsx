import type { VNode } from 'preact';
import type { ReasonReport, StepReport } from '../../../../libs/inspect/src/report.js';
import type { JobView } from '../../src/job/job-view.js';
import { Card, Empty } from '../card.js';
import { counted, momentToTheSecond, whole } from '../format.js';
import { Text } from '../text.js';
import { figure } from './figures.js';
import { rowsOf, type Edge, type Row } from './lanes.js';

const LANE_PX = 16;

const CAPTIONS = new Map([
  ['distinct', 'each id once'],
  ['keyBy', 'groups by key'],
  ...['count', 'sum', 'min', 'max', 'countDistinct', 'top', 'reduce', 'fold'].map(
    (aggregate) => [aggregate, 'one for each key'] as const,
  ),
  ['map', 'one for one'],
  ['flatMap', 'any number for one'],
  ['filter', 'keeps some'],
]);

export function GraphCard({ view }: { readonly view: JobView }): VNode {
  const { steps, report } = view;
  const rows = rowsOf(steps);
  const edges = rows.flatMap(({ leaving }) => leaving);
  const lanes = 1 + Math.max(0, ...[...rows, ...edges].map(({ lane }) => lane));
  const hasShuffle = edges.some(({ isShuffle }) => isShuffle);
  return (
    <Card id="job" title="The job" subtitle={subtitleOf(view)}>
      {steps.length === 0 ? (
        <Empty>Its steps are not known. Give the dashboard the aggregators’ --job.</Empty>
      ) : (
        <table class="graph">
          <thead>
            <tr>
              <th scope="col">Step</th>
              <th scope="col" class="number">
                In
              </th>
              <th scope="col" class="number">
                Out
              </th>
            </tr>
          </thead>
          <tbody>
            {steps.map((step, place) => (
              <tr>
                <th scope="row" style={{ paddingLeft: `${lanes * LANE_PX + 8}px` }}>
                  <Lines row={rows[place] as Row} lanes={lanes} />
                  <code>
                    <Text>{step.operator}</Text>
                  </code>{' '}
                  <span class="quiet">
                    <Text>{step.detail ?? CAPTIONS.get(step.operator) ?? ''}</Text>
                  </span>
                  <Remarks
                    steps={steps}
                    place={place}
                    reasons={report?.deadLetters.reasons ?? []}
                  />
                </th>
                <td class="number">{figure(step.in)}</td>
                <td class="number">{figure(step.out)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
      {report?.deadLetters.reasons[0] && (
        <p class="foot quiet">
          A record is set aside whole, so it counts in no later step of its stage, not even those
          that it had passed. A late record still counts in the branches that can use it.
        </p>
      )}
      {hasShuffle && (
        <p class="foot quiet">A dashed line is a shuffle, which starts a new stage.</p>
      )}
    </Card>
  );
}

function subtitleOf({ hasKafka, report, steps }: JobView): string {
  if (!hasKafka) return 'Records in and out of each step';
  if (!report) return 'The counts are not known until Kafka answers';
  if (steps.every((step) => step.in === undefined)) return 'The counts are not known';
  const since =
    report.countedSinceMs === undefined ? '' : ` since ${momentToTheSecond(report.countedSinceMs)}`;
  return `Records in and out of each step, as committed${since}`;
}

function Lines({ row, lanes }: { readonly row: Row; readonly lanes: number }): VNode {
  const xOf = (lane: number): number => (lane + 0.5) * LANE_PX;
  const line = ({ isShuffle }: Edge, [from, top]: Point, [to, bottom]: Point): VNode => {
    const middle = (top + bottom) / 2;
    const path = `M${xOf(from)} ${top}C${xOf(from)} ${middle} ${xOf(to)} ${middle} ${xOf(to)} ${bottom}`;
    return <path d={path} class={isShuffle ? 'shuffle' : undefined} />;
  };
  const width = lanes * LANE_PX;
  return (
    <span class="lines" aria-hidden="true">
      <svg width={width} viewBox={`0 0 ${width} 100`} preserveAspectRatio="none">
        {row.passing.map((edge) => line(edge, [edge.lane, 0], [edge.lane, 100]))}
        {row.arriving.map((edge) => line(edge, [edge.lane, 0], [row.lane, 50]))}
        {row.leaving.map((edge) => line(edge, [row.lane, 50], [edge.lane, 100]))}
      </svg>
      <span
        class={row.arriving.length === 0 || row.leaving.length === 0 ? 'node end' : 'node'}
        style={{ left: `${xOf(row.lane)}px` }}
      />
    </span>
  );
}

/** A lane, and a height in the row from 0 to 100. */
type Point = readonly [number, number];

interface RemarksProps {
  readonly steps: readonly StepReport[];
  readonly place: number;
  readonly reasons: readonly ReasonReport[];
}

/** What the lines show is said in words too, wherever the step does not simply follow the one above. */
function Remarks({ steps, place, reasons }: RemarksProps): VNode {
  const { operator, inputs, stages, in: entering = 0, out = 0 } = steps[place] as StepReport;
  const isNewStage = inputs.every((input) => steps[input]?.stages.join() !== stages.join());
  const hasStages = steps.some((step) => step.stages.some((stage) => stage > 0));
  const isPlain = inputs.every((input) => input === place - 1);
  const nameOf = (input: number): string => `${steps[input]?.operator ?? ''} (step ${input})`;
  const setAside = reasons
    .filter(({ step }) => step?.index === place && step.operator === operator)
    .reduce((total, { count }) => total + count, 0);
  return (
    <>
      {hasStages && isNewStage && (
        <span class="tag">stage {stages.map((stage) => stage + 1).join(' and ')}</span>
      )}
      {!isPlain && (
        <span class="tag">
          <Text>{`after ${inputs.map(nameOf).join(' and ')}`}</Text>
        </span>
      )}
      {operator === 'distinct' && entering > out && (
        <span class="tag">{counted(entering - out, 'repeat')}</span>
      )}
      {setAside > 0 && <span class="tag caution">{whole(setAside)} set aside</span>}
    </>
  );
}
