import { randomUUID } from 'node:crypto';
import { Counter, Gauge, Registry } from 'prom-client';
import { Connection } from './connection.js';
import type { Logger } from './log.js';
import { VERSION } from './version.js';

/** What `/status` answers. */
export interface Status {
  readonly instance: string;
  /** By the name of each link that has failed: why. */
  readonly faults: Readonly<Record<string, string | undefined>>;
  /** By the name of each service in the process. */
  readonly reports: Readonly<Record<string, unknown>>;
}

type Link = Pick<Connection, 'problem' | 'isDown' | 'isStuck'>;

export interface WatchedJob extends Link {
  readonly group: string;
  readonly steps: unknown;
  readonly state: unknown;
  readonly lastError?: unknown;
}

/** One process's log, metrics and readiness. */
export class Telemetry {
  readonly registry = new Registry();
  /** Tells this process from another that answers at the same address. */
  readonly instance = randomUUID();
  readonly #reports = new Map<string, () => unknown>();
  readonly #connections = new Map<string, Link>();
  readonly #alternatives = new Map<string, () => boolean | undefined>();
  #isBuffering: () => boolean = () => false;

  constructor(readonly log: Logger) {
    const registers = [this.registry];
    const connections = this.#connections;
    const alternatives = this.#alternatives;
    new Gauge({
      name: 'wiki_build_info',
      help: 'Always 1; the labels give the versions.',
      labelNames: ['version', 'node'],
      registers,
    }).set({ version: VERSION, node: process.versions.node }, 1);
    new Gauge({
      name: 'wiki_connection_up',
      help: '1 while the connection works, else 0.',
      labelNames: ['connection'],
      registers,
      collect() {
        for (const [connection, { problem }] of connections) {
          this.set({ connection }, problem === undefined ? 1 : 0);
        }
        for (const [connection, isUp] of alternatives) {
          const works = isUp();
          if (works === undefined) this.remove({ connection });
          else this.set({ connection }, works ? 1 : 0);
        }
      },
    });
    // prom-client's default metrics break Prometheus's naming rules, and sample 100 times a second.
    new Gauge({
      name: 'wiki_process_resident_memory_bytes',
      help: 'Resident memory.',
      registers,
      collect() {
        this.set(process.memoryUsage.rss());
      },
    });
    new Counter({
      name: 'wiki_process_cpu_seconds_total',
      help: 'User and system CPU time.',
      registers,
      collect() {
        const { user, system } = process.cpuUsage();
        this.reset();
        this.inc((user + system) / 1e6);
      },
    });
  }

  /** Registers a link without which the process is not ready. */
  connection(name: string): Connection {
    const connection = new Connection(this.log);
    this.#connections.set(name, connection);
    return connection;
  }

  /** Registers jobs as links, and reports on them. The names of all but the first end in `:GROUP`. */
  watchJobs(jobs: readonly WatchedJob[]): void {
    for (const [at, job] of jobs.entries()) {
      const named = (name: string): string => (at === 0 ? name : `${name}:${job.group}`);
      this.#connections.set(named('kafka-consumer'), job);
      this.report(named('aggregator'), () => {
        const { group, steps, lastError } = job;
        return { group, steps, lastError };
      });
      this.report(named('state'), () => job.state);
    }
  }

  /**
   * Registers a link that another can stand in for. It shows in the metrics, and has no say in
   * readiness. While it is not in use, `isUp` returns undefined and it has no series.
   */
  alternative(name: string, isUp: () => boolean | undefined): void {
    this.#alternatives.set(name, isUp);
  }

  /** Registers how to tell that the process holds records which a stop would lose. */
  buffer(isBuffering: () => boolean): void {
    this.#isBuffering = isBuffering;
  }

  get isBuffering(): boolean {
    return this.#isBuffering();
  }

  /** Adds a service's own part to the status. */
  report(service: string, describe: () => unknown): void {
    this.#reports.set(service, describe);
  }

  status(): Status {
    const faults = [...this.#connections]
      .filter(([, { isDown }]) => isDown)
      .map(([name, { problem }]) => [name, problem] as const);
    const reports = [...this.#reports].map(([name, describe]) => [name, describe()] as const);
    return {
      instance: this.instance,
      faults: Object.fromEntries(faults),
      reports: Object.fromEntries(reports),
    };
  }

  /** Why the process needs a restart. Empty while it does not. */
  stuckLoops(): string[] {
    return [...this.#connections].flatMap(([name, { isStuck }]) =>
      isStuck ? [`${name}: its loop has stopped turning`] : [],
    );
  }

  /** Why the process is not ready. Empty when it is. */
  problems(): string[] {
    if (this.#connections.size === 0) return ['starting'];
    return [...this.#connections].flatMap(([name, { problem }]) =>
      problem === undefined ? [] : [`${name}: ${problem}`],
    );
  }
}
