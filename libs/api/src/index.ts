// What `import ... from 'wiki-edits'` gives. The built-in jobs import nothing else.
export {
  decodeText,
  InvalidRecordError,
  job,
  json,
  runJob,
  runJobAsync,
  source,
  table,
  type Aggregates,
  type AsyncChange,
  type Bounds,
  type Decoded,
  type Decoder,
  type DetailedOutcome,
  type Duration,
  type Encoder,
  type Groups,
  type Job,
  type JobDeadLetter,
  type JobOutcome,
  type JobResult,
  type JoinOptions,
  type KeyedStream,
  type KeyOptions,
  type LateRecord,
  type MapAsyncOptions,
  type ProcessContext,
  type Processor,
  type RecordDecoder,
  type RunJobOptions,
  type RunningGroups,
  type SinkOptions,
  type SinkRecord,
  type SlidingGroups,
  type Source,
  type SourceRecord,
  type StandardSchema,
  type StoreOptions,
  type Stream,
  type Table,
  type TableOptions,
  type TimedRecord,
  type TimeOptions,
  type TimePolicy,
  type WindowOptions,
  type WindowResult,
} from '@wiki-edits/stream';
export { decodeEdit, decodeEditFields, type Edit } from '@wiki-edits/wiki';

/** What a job file's function gets: the settings of these names, from flags or variables. */
export interface JobSettings {
  readonly editsTopic: string;
  readonly linesTopic: string;
  readonly resultTopic: string;
  /** Five seconds, unless `--window` says otherwise. */
  readonly windowMs: number;
}
