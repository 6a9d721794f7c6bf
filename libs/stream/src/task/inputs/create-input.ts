import type { Input, InputContext } from '../input.js';
import { Intake } from '../intake.js';
import { StatefulRunner } from '../stateful-runner.js';
import { EventTimePolicy } from '../time-policies/event-time.js';
import { IngestionTimePolicy } from '../time-policies/ingestion-time.js';
import type { PolicyContext, SourceTimePolicy } from '../time-policies/policy.js';
import { ForwardInput } from './forward-input.js';
import { ShuffleInput } from './shuffle-input.js';
import { SourceInput } from './source-input.js';

export interface TaskParts {
  readonly input: Input;
  readonly intake?: Intake;
  readonly runner?: StatefulRunner;
}

export function createInput(context: InputContext): TaskParts {
  const { plan, stage, options } = context;
  if (!stage.source) {
    const runner = options.states?.runner ?? new StatefulRunner(plan, stage, false);
    return { runner, input: new ShuffleInput(context, runner) };
  }
  const intake = new Intake(plan, stage, options);
  if (!stage.stateful) return { intake, input: new SourceInput(context, intake, createTimePolicy) };
  const runner = new StatefulRunner(plan, stage, false);
  return { intake, runner, input: new ForwardInput(context, intake, runner) };
}

function createTimePolicy(context: PolicyContext): SourceTimePolicy {
  return context.stage.source?.eventTime
    ? new EventTimePolicy(context)
    : new IngestionTimePolicy(context);
}
