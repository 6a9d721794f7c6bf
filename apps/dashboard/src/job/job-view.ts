// What the server tells the page of the job. Both import these types, so this file imports only others like it.
import type { CommandParts, JobReport, StepReport } from '../../../../libs/inspect/src/report.js';

export interface Notice {
  readonly isFault: boolean;
  readonly title: string;
  readonly detail: string;
}

/** What every view of the page shows. */
export interface StateView {
  readonly status: 'Live' | 'Waiting' | 'Behind' | 'Finished' | 'Stalled';
  /** Every outage that is known. The cause furthest upstream comes first. */
  readonly notices: readonly Notice[];
  readonly isSimulated: boolean;
  readonly hasKafka: boolean;
}

export interface GroupEvent {
  readonly timeMs: number;
  readonly text: string;
}

export interface JobView {
  readonly hasKafka: boolean;
  /** They have counts only while those are current. */
  readonly steps: readonly StepReport[];
  /** Absent while Kafka does not tell. */
  readonly report?: JobReport;
  /** The newest first. */
  readonly events: readonly GroupEvent[];
  /** By member id, for those that have had a result lately. */
  readonly latenciesMs: Readonly<Record<string, number | undefined>>;
  /** Absent if the report is. */
  readonly command?: CommandParts;
}

export interface StoreView {
  /** The newest first. Each value is JSON. */
  readonly results: readonly {
    readonly startMs: number;
    readonly endMs: number;
    readonly value: unknown;
  }[];
}
