import { Injectable, Module, type DynamicModule } from '@nestjs/common';
import {
  runJobAsync,
  type DetailedOutcome,
  type RunJobOptions,
  type TimedRecord,
} from 'wiki-edits';
import type { JobOptions, JobRunner, Store, StoreResult } from 'wiki-edits/runner';
import { storeNamesOf } from './job-finder.js';
import { withStreams } from './module-definition.js';
import { STREAMS_OPTIONS } from './streams-options.js';
import { Streams } from './streams.js';

/** Stands in for `Streams` in a test. It needs no broker: the jobs run when it is given records. */
@Injectable()
export class TestStreams extends Streams {
  #jobs: readonly JobOptions[] = [];
  readonly #lastOutcomes = new Map<JobOptions, DetailedOutcome>();

  /**
   * Runs a job from its start, as `runJobAsync` does. Its injected stores then answer from this run.
   * With several jobs, give the name of one.
   */
  async run(
    records: Iterable<TimedRecord>,
    name?: string,
    options?: RunJobOptions,
  ): Promise<DetailedOutcome> {
    if (this.#jobs.length === 0)
      throw new Error('The jobs are found at init(), so call that first.');
    const [chosen, other] = this.#jobs.filter(
      (each) => name === undefined || nameOf(each) === name,
    );
    if (!chosen || other) {
      throw new RangeError(`run takes the name of one job: ${this.#jobs.map(nameOf).join(', ')}`);
    }
    const outcome = await runJobAsync(chosen.job, records, options);
    this.#lastOutcomes.set(chosen, outcome);
    return outcome;
  }

  protected override start(jobs: readonly JobOptions[]): Promise<JobRunner> {
    this.#jobs = jobs;
    let close = (): void => undefined;
    const done = new Promise<void>((resolve) => (close = resolve));
    return Promise.resolve({
      jobs: [],
      done,
      ready: () => Promise.resolve(),
      store: (name) => this.#storeOf(name),
      serve: () => false,
      close: () => {
        close();
        return done;
      },
    });
  }

  #storeOf<V>(name: string): Store<V> {
    const owner = this.#jobs.find((each) => storeNamesOf(each).includes(name));
    if (!owner) throw new RangeError(`there is no store ${name}`);
    return {
      get: (key) => {
        if (typeof key !== 'string') throw new TypeError(`a key is a string, not ${typeof key}`);
        const results = this.#lastOutcomes.get(owner)?.query(name, key) ?? [];
        return Promise.resolve(results as StoreResult<V>[]);
      },
    };
  }
}

/** Import it in place of `StreamsModule`, and get `TestStreams` from the testing module. */
@Module({})
export class StreamsTestingModule {
  static forRoot(): DynamicModule {
    const providers = [
      { provide: STREAMS_OPTIONS, useValue: {} },
      { provide: TestStreams, useExisting: Streams },
    ];
    const own = { module: StreamsTestingModule, providers, exports: [TestStreams] };
    return withStreams(own, TestStreams);
  }
}

function nameOf({ job, group }: JobOptions): string {
  return group ?? job.name ?? `${job.sinkTopic}-job`;
}
