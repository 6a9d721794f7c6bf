/** One version of a record: the letters that have its id, its bytes and its target. */
interface Version extends Pick<Attempt, 'target'> {
  /** How often it had been retried when its latest letter was made. */
  failedAfter: number;
  /** The same for its latest letter that has been retried, or -1. */
  retriedAfter: number;
}

export interface Attempt {
  /** Stands for the record's id or, without one, for its place. */
  readonly record: string;
  readonly digest: string;
  /** The one step that its retry would reach. Without it, the retry reaches all. */
  readonly target?: string;
  /** How often it had been retried when it was set aside. */
  readonly attempts: number;
}

/** Lets one letter of a record be retried at a time. Another may be once that one has failed again. */
export class Attempts {
  /** By record, and then by target and digest. */
  readonly #versions = new Map<string, Map<string, Version>>();

  /** Call it with each of the group's letters, before any `claim`. */
  add(attempt: Attempt, wasRetried: boolean): void {
    const version = this.#versionOf(attempt);
    version.failedAfter = Math.max(version.failedAfter, attempt.attempts);
    if (wasRetried) version.retriedAfter = Math.max(version.retriedAfter, attempt.attempts);
  }

  /**
   * A `copy` has the bytes of a letter that has been retried, so it is done with. A `rival` has other
   * bytes than one whose retry has not failed, and may be the one that is needed if that does fail.
   */
  claim(attempt: Attempt): 'granted' | 'copy' | 'rival' {
    const own = this.#versionOf(attempt);
    if (own.retriedAfter >= attempt.attempts) return 'copy';
    const all = [...(this.#versions.get(attempt.record)?.values() ?? [])];
    // A record that was late for two steps has an entry for each, and both are to be retried.
    const others = all.filter((other) => other !== own && reachSameStep(own, other));
    if (others.some((other) => other.retriedAfter >= other.failedAfter)) return 'rival';
    own.retriedAfter = attempt.attempts;
    return 'granted';
  }

  #versionOf({ record, digest, target }: Attempt): Version {
    const versions = this.#versions.get(record) ?? new Map<string, Version>();
    const key = `${target ?? ''} ${digest}`;
    const version = versions.get(key) ?? { target, failedAfter: 0, retriedAfter: -1 };
    this.#versions.set(record, versions.set(key, version));
    return version;
  }
}

function reachSameStep(a: Version, b: Version): boolean {
  return a.target === undefined || b.target === undefined || a.target === b.target;
}
