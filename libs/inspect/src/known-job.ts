import type { MemberState } from '@wiki-edits/kafka';
import type { JobOutline, StageOutline } from '@wiki-edits/stream';
import { isObject } from '@wiki-edits/wiki';

/**
 * The job that the members say they run, which is the newest member's during a rollout. One that is
 * too large to tell its steps takes them from `given`, if that is the same job.
 */
export function outlineToldBy(
  members: readonly MemberState[],
  given: JobOutline,
): JobOutline | undefined {
  const told = members
    .toSorted((a, b) => (b.job?.startedMs ?? 0) - (a.job?.startedMs ?? 0))
    .map(({ outline }) => outline)
    .find(isOutline);
  if (told?.steps.length !== 0 || told.stepsId !== given.stepsId) return told;
  const stages = told.stages.map((stage, at) => ({
    ...stage,
    steps: given.stages[at]?.steps ?? [],
  }));
  return { ...told, steps: given.steps, stages };
}

/** All that can be said of a job of which only the topics are known. */
export function outlineOfTopics(topics: readonly string[], given: JobOutline): JobOutline {
  const stages = topics.toSorted().map((topic) => ({ topic, senders: [], steps: [], stores: [] }));
  return { ...given, steps: [], stepsId: '', stages };
}

const isText = (value: unknown): boolean => typeof value === 'string';
const isListOf = (value: unknown, isItem: (item: unknown) => boolean): boolean =>
  Array.isArray(value) && value.every(isItem);

/** Any client can join a group, so nothing is taken on trust. */
function isOutline(value: unknown): value is JobOutline {
  return (
    isObject(value) &&
    [value.stepsId, value.dlqTopic].every(isText) &&
    isListOf(value.sinkTopics, isText) &&
    isListOf(value.steps, isStep) &&
    isListOf(value.stages, isStage)
  );
}

function isStep(step: unknown): boolean {
  return (
    isObject(step) &&
    [step.operator, step.kind, step.detail ?? ''].every(isText) &&
    isListOf(step.inputs, Number.isSafeInteger)
  );
}

function isStage(stage: unknown): stage is StageOutline {
  return (
    isObject(stage) &&
    [stage.topic, stage.lateTopic ?? ''].every(isText) &&
    [stage.windowMs ?? 0, stage.graceMs ?? 0].every(Number.isSafeInteger) &&
    [stage.senders, stage.steps].every((places) => isListOf(places, Number.isSafeInteger)) &&
    isListOf(stage.stores, isText)
  );
}
