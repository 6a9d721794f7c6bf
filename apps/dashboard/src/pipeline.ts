import type { Inspection, ServiceStatus } from '@wiki-edits/inspect';
import type { TracedResult } from '@wiki-edits/runtime';
import type { JobView } from './job/job-view.js';
import { ResultHistory } from './results/history.js';
import { RecentResults } from './results/recent.js';
import type { EditsView, ResultRow } from './view.js';

/** What the edits topic's latest records tell. */
export interface EditsState {
  /** How long ago an edit last arrived. */
  readonly quietMs: number;
  /** The newest edit's own time. */
  readonly newestMs: number;
  /** The newest edit is a made-up one. */
  readonly isSimulated: boolean;
  /** `replay` wrote the newest edit. */
  readonly isReplay: boolean;
  /** Records have arrived lately, and none was an edit. */
  readonly isOnlyJunk: boolean;
}

export interface PipelineState {
  readonly hasKafka: boolean;
  /** Why Kafka cannot be read. */
  readonly problem?: string;
  /** The history has not been read to its end yet. */
  readonly isFilling: boolean;
  /** The sinks whose latest results we have been unable to read for a while. */
  readonly unreadSinks?: readonly string[];
  /** Only if the job reads the edits topic. Silence on any other is no fault. */
  readonly edits?: EditsState;
  /** Another group whose results are on the topic. */
  readonly otherGroup?: string;
  /** Absent unless it is current. */
  readonly inspection?: Inspection;
  /** The group runs another job than the dashboard was given. */
  readonly isOtherJob?: boolean;
}

export interface StoreQuery {
  readonly name: string;
  readonly key: string;
  /** The members' query token, as the page's user gave it. The dashboard has none of its own. */
  readonly token: string | undefined;
}

/** What the dashboard watches. */
export abstract class Pipeline {
  readonly history = new ResultHistory();
  readonly recent = new RecentResults();
  abstract readonly state: PipelineState;
  abstract readonly job: JobView;

  protected keep(result: TracedResult, sink: string, isNew: boolean): void {
    this.recent.add(result, sink, isNew);
    this.history.add(result);
  }

  /** Keeps the history and the state up to date until `stop`. `statuses` gives those of the services that are listed. */
  abstract watch(stop: AbortSignal, statuses: () => readonly ServiceStatus[]): Promise<void>;
  /** It throws a `UserError` that says why, if they cannot be had. */
  abstract editsBehind(result: ResultRow, stop: AbortSignal): Promise<EditsView>;
  /** The answer of `/state/NAME/KEY`. It throws a `UserError` that says why, if there is none. */
  abstract query(query: StoreQuery): Promise<{ status: number; body: string }>;
}
