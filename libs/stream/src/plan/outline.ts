import { isForwardStage, type Branch, type Plan, type Stage } from './stage.js';

export interface StageOutline extends Pick<Stage, 'topic' | 'senders'> {
  /** The places of the steps that it runs. Those after a `merge` run in each stage that feeds it. */
  readonly steps: readonly number[];
  /** Only if its committed offset rests at the start of an open window of this length. */
  readonly windowMs?: number;
  readonly graceMs?: number;
  readonly lateTopic?: string;
  readonly stores: readonly string[];
}

/** All that a program without the job's code needs, to show the job and to read its progress. It is plain JSON. */
export interface JobOutline extends Pick<Plan, 'steps' | 'stepsId' | 'sinkTopics' | 'dlqTopic'> {
  readonly stages: readonly StageOutline[];
}

export function outlineOf(plan: Plan): JobOutline {
  const { steps, stepsId, sinkTopics, dlqTopic } = plan;
  const stages = plan.stages.map((stage) => {
    const { topic, senders, source, stateful } = stage;
    const first = source
      ? steps.findIndex(({ kind, detail }) => kind === 'source' && detail === topic)
      : undefined;
    const own = [first, ...stepsIn(source?.next), stateful?.step, ...stepsIn(stateful?.next)];
    return {
      topic,
      senders,
      steps: [...new Set(own.filter((step) => step !== undefined))],
      windowMs: isForwardStage(stage) ? stateful?.node.step.windowMs : undefined,
      graceMs: source?.eventTime?.graceMs,
      lateTopic: source?.eventTime?.lateTopic,
      stores: stateful?.stores.map(({ name }) => name) ?? [],
    };
  });
  return { steps, stepsId, sinkTopics, dlqTopic, stages };
}

/** A stateful step at a branch's end is left out, because it may belong to the next stage. */
function stepsIn(branches: readonly Branch[] = []): number[] {
  return branches.flatMap(({ node, step, next }) =>
    node.kind === 'stateful' ? [] : [step, ...stepsIn(next)],
  );
}
