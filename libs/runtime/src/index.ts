export { chunksOf, roomLeft, sizeOf } from './commit/chunks.js';
export { decodeCheckpoint, STORAGE_VERSION, totalsIn } from './formats/checkpoint-metadata.js';
export { getCheckpointTopic } from './formats/checkpoint-record.js';
export { sumOfCounts, type Counts, type Totals } from './formats/totals.js';
export {
  isSelected,
  lettersIn,
  obstacleTo,
  rangesOf,
  setAsideTopicsOf,
  type LetterFilter,
} from './dead-letters/letters.js';
export { readRetried, retriedTopicOf, type RetriedLetters } from './dead-letters/retried.js';
export { Retrying, type RetryOutcome, type RetrySettings } from './dead-letters/retrying.js';
export {
  DeadLetterTally,
  kindOfReason,
  OTHER_REASONS,
  type DeadLetterExample,
  type DeadLetterKind,
} from './dead-letters/tally.js';
export {
  readDeadLetter,
  stepIn,
  type DeadLetter,
  type LetterPlace,
  type LetterStep,
} from './formats/dead-letter.js';
export { readResult, type TracedResult } from './formats/output-records.js';
export {
  errorType,
  isCoordinatorMissing,
  isCoordinatorStarting,
  KAFKA_BACKOFF,
  LEADER_MOVED,
  refusal,
  rootOf,
  type KafkaError,
} from './log/errors.js';
export { readLog, type PartitionReader } from './log/log-reader.js';
export type {
  Answer,
  BatchLimit,
  Enlisted,
  GroupOffset,
  Leader,
  Log,
  LogIdentity,
  LogRecord,
  OutputRecord,
  PartitionBounds,
  Position,
  Slice,
  StoredOffset,
  Writer,
} from './log/log.js';
export { partitionerFor, partitionOf } from './log/partitioner.js';
export { peek, type Peeked } from './log/peek.js';
export { repeatRefused, type TransientRefusal } from './log/repeat-refused.js';
export { scan, scanSlices, wholeTopic, type PartitionRange } from './log/scan.js';
export type {
  Generation,
  OwnerSettings,
  PartitionContext,
  Place,
  StreamHandlers,
  Takeover,
} from './ownership/contract.js';
export { PartitionOwner, type LogAccess } from './ownership/partition-owner.js';
export { labelOf } from './ownership/places.js';
export { ShufflePurger } from './ownership/shuffle-purger.js';
export { StallWatch, type PartitionProgress, type Restoring } from './ownership/stall-watch.js';
export {
  checkpointsOf,
  hasOpenWork,
  isProcessed,
  partitionCountsOf,
  runProgressOf,
  type RunProgress,
} from './progress/group-progress.js';
export type { WantedBounds } from './restore/bounds.js';
export { checkFit } from './restore/check-fit.js';
export { JobRefused } from './restore/job-refused.js';
export { PartitionAudit } from './verify/audit.js';
export { Verification, type PlacedFinding } from './verify/verification.js';
export { findRecomputeObstacle, recompute, type Recomputed } from './verify/recompute/index.js';
