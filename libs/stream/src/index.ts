export type { Calls } from './calls/calls.js';
export { KAFKA_NAME } from './dsl/arguments.js';
export {
  decodeText,
  json,
  type Decoded,
  type Decoder,
  type RecordDecoder,
  type SourceRecord,
  type StandardSchema,
} from './dsl/decoders.js';
export { durationText, millisecondsIn, type Duration } from './dsl/duration.js';
export type { Encoder } from './dsl/encoder.js';
export { isJob, type Job } from './dsl/graph.js';
export { firstRepeatIn, job } from './dsl/job.js';
export { source, type TimeOptions } from './dsl/source.js';
export type {
  Aggregates,
  AsyncChange,
  Groups,
  KeyedStream,
  KeyOptions,
  MapAsyncOptions,
  JoinOptions,
  Processor,
  RunningGroups,
  SlidingGroups,
  TimePolicy,
  WindowOptions,
  SinkOptions,
  Source,
  StoreOptions,
  Stream,
} from './dsl/streams.js';
export { table, type Table, type TableOptions } from './dsl/table.js';
export {
  EXCEPTION_POLICIES,
  InvalidRecordError,
  StepException,
  TaskStoppedError,
  type ExceptionPolicy,
} from './exceptions.js';
export {
  MAX_AHEAD_MS,
  MAX_FUTURE_TIME_MS,
  MAX_KEY_BYTES,
  MAX_REFUSED_REMEMBERED,
} from './limits.js';
export { readUnorderedItemTime } from './migrations/unordered-items.js';
export type { Bounds, WindowResult } from './operators/operator.js';
export type { ProcessContext } from './operators/process-call.js';
export { StatelessSteps } from './operators/stateless.js';
export { countSteps, Flow, type CountedStep, type StepCounts } from './plan/flow.js';
export { outlineOf, type JobOutline, type StageOutline } from './plan/outline.js';
export type { StepOutline } from './plan/step-outline.js';
export { planOf, usualNamesOf } from './plan/planner.js';
export { firstDifference } from './plan/shape.js';
export {
  hasEventTime,
  isForwardStage,
  outputTopicsOf,
  shufflesOf,
  storesOf,
  transactionalIdOf,
  type Outlet,
  type Plan,
  type Stage,
} from './plan/stage.js';
export {
  FUTURE_TIME_REASONS,
  kindOf,
  LATE,
  reasonOf,
  STAMPED_AHEAD,
  SUM_UNSAFE,
} from './reasons.js';
export { getFragmentBytes, isOverFragmentSize, splitBytes } from './state/changelog-fragments.js';
export { getHeapUsage } from './state/heap-limit.js';
export { IdMemory } from './state/id-memory.js';
export { Repeats } from './state/repeats.js';
export { TableKeyException, TableRows, type TableChange } from './state/table-rows.js';
export { WATERMARK_HEADER } from './task/inputs/output-watermark.js';
export { isPositionKey } from './task/inputs/position.js';
export { DecoderFailure } from './task/decode-record.js';
export { Intake } from './task/intake.js';
export { Outbox } from './task/outbox.js';
export { RecordReader, type RecordItems } from './task/record-reader.js';
export {
  bytesIn,
  type Batch,
  type Checkpoint,
  type Commit,
  type InputBounds,
  type InputRecord,
  type Now,
  type OffsetRange,
  type Progress,
  type RecordHeaders,
  type ResultWindow,
  type Write,
} from './task/records.js';
export { RestoredStates } from './task/restored-states.js';
export {
  PARTLY_COUNTED_HEADER,
  RETRY_HEADERS,
  retryNumberIn,
  retryOf,
  type Retry,
} from './task/retries.js';
export type { TaskOptions } from './task/task-options.js';
export { itemText, readItem, watermarkText } from './task/shuffle-records.js';
export { Tally } from './task/tally.js';
export { Task } from './task/task.js';
export { LocalRun } from './testing/local-run.js';
export { runJob, runJobAsync, type RunJobOptions } from './testing/run-job.js';
export {
  type DetailedOutcome,
  type JobDeadLetter,
  type JobOutcome,
  type JobResult,
  type LateRecord,
  type SinkRecord,
} from './testing/outcome.js';
export type { TimedRecord } from './testing/timed-record.js';
export { backfillSilenceMs } from './time/idle-deadline.js';
export { describeIdleOption, findIdleInputs, type IdleInput } from './time/idle-inputs.js';
export { resolveOrderTime, type ItemArrival } from './time/lateness.js';
export { parseIsoTime } from './time/iso-time.js';
export { orderOfRecord } from './time/order.js';
export { END_OF_TIME, endOfWindow } from './time/windows.js';
export { FlatJson, type Skipped, LONGEST_FLAT_JSON } from './json/flat-json.js';
export { isObject, parseJson, type JsonObject } from './json/parse-json.js';
