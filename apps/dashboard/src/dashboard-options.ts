import type { KafkaSettings } from '@wiki-edits/kafka';
import type { Job, Plan } from '@wiki-edits/stream';

export const DASHBOARD_OPTIONS = Symbol('dashboard options');

/** A built-in job that has a card of its own. */
export interface WikipediaJob {
  /** As `--job` takes it. */
  readonly name: string;
  readonly plan: Plan;
  /** It runs the job where the card looks for it. */
  readonly command: string;
  /** This process starts the job, some seconds after the dashboard. */
  readonly isStartedHere?: boolean;
}

export interface DashboardOptions {
  /** Drawn until an aggregator tells its own. */
  readonly job: Job;
  readonly plan: Plan;
  /** Absent if the job runs in one process, without Kafka. */
  readonly kafka?: KafkaSettings;
  /** It is `bytes-per-user`. Any other job's results are shown as text. */
  readonly isPerUser: boolean;
  /** Its source is the edits topic, which a bridge should be feeding. */
  readonly readsEdits: boolean;
  readonly group: string;
  /** `host:port` of services that the group does not name. */
  readonly services: readonly string[];
  /** Known beforehand. Otherwise the edits show it. */
  readonly isSimulated: boolean;
  readonly wikipediaJobs: readonly WikipediaJob[];
}
