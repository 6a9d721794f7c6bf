import type { Logger } from './log.js';

const REASONS_PER_OUTAGE = 5;
/** Longer than the time limits of any two steps in a row. */
const STUCK_AFTER_MS = 180_000;

export interface LastError {
  readonly reason: string;
  readonly atMs: number;
}

/** The state of a link that a service needs. An outage is logged once, not at every retry. */
export class Connection {
  hasBeenUp = false;
  /** It stays when the link is up again. */
  lastError: LastError | undefined;
  #problem: string | undefined = 'connecting';
  readonly #dependencies: (() => string | undefined)[] = [];
  readonly #logged = new Set<string>();
  #turnedAtMs = Infinity;

  constructor(readonly log: Logger) {}

  /** Why the link is down, or undefined while it is up. */
  get problem(): string | undefined {
    return this.#problemOfWork() ?? this.#problem;
  }

  /** It has failed since it was last up, and is not merely on its way. */
  get isDown(): boolean {
    return this.#logged.size > 0 || this.#problemOfWork() !== undefined;
  }

  /** The loop behind this link has stopped turning. An outage is no such case: retries are turns. */
  get isStuck(): boolean {
    return performance.now() - this.#turnedAtMs > STUCK_AFTER_MS;
  }

  /** A loop that has called this once must keep calling it. */
  turned(): void {
    this.#turnedAtMs = performance.now();
  }

  up(message: string): void {
    if (this.#problem !== undefined) this.log.info(message);
    this.#problem = undefined;
    this.hasBeenUp = true;
    this.#logged.clear();
  }

  /** The link also counts as down while `problem` gives a reason why the work over it stands still. */
  dependOn(problem: () => string | undefined): void {
    this.#dependencies.push(problem);
  }

  /** Down for a routine reason, which is not worth a warning. */
  waiting(reason: string): void {
    this.#problem = reason;
    this.log.debug(reason);
  }

  down(reason: string): void {
    this.lastError = { reason, atMs: Date.now() };
    this.#problem = reason;
    if (this.#logged.has(reason) || this.#logged.size >= REASONS_PER_OUTAGE) return;
    this.#logged.add(reason);
    this.log.warn(reason);
  }

  #problemOfWork(): string | undefined {
    return this.#dependencies.map((problem) => problem()).find((each) => each !== undefined);
  }
}
