import type { Peer } from './peers.js';

/**
 * Notices that refused records (bad ones, late ones and repeats) keep a source's time from moving.
 * Each ends its partition's silence, and moves no time. If they come within a second of each other,
 * the partition never follows its peers. If they come within `idle`, time never runs on.
 *
 * All moments are on the monotonic clock.
 */
export class StoppedTime {
  #wasLastRefused = false;
  /** The first refused record since the partition was last silent. */
  #notSilentSinceMs = Infinity;
  /** The first refused record since the job's time last moved. */
  #firstRefusedAtMs = Infinity;
  #peersTimes = '';

  constructor(private readonly idleMs: number) {}

  /** When time would have moved but for those records, or infinity. It may lie ahead. */
  get sinceMs(): number {
    return Math.min(this.#notSilentSinceMs, this.#firstRefusedAtMs + this.idleMs);
  }

  /** A record counts as refused until `pass` is called. */
  arrive(): void {
    this.#wasLastRefused = true;
  }

  pass(): void {
    this.#wasLastRefused = false;
    this.#notSilentSinceMs = this.#firstRefusedAtMs = Infinity;
  }

  /** The partition is read to its end. */
  reachEnd(isSilent: boolean, nowMs: number): void {
    if (isSilent) {
      this.#notSilentSinceMs = Infinity;
    } else if (this.#wasLastRefused) {
      this.#notSilentSinceMs = Math.min(this.#notSilentSinceMs, nowMs);
      this.#firstRefusedAtMs = Math.min(this.#firstRefusedAtMs, nowMs);
    }
  }

  /** For a silent partition. `awaitsIdle` says that a window is open, and time does not yet run on. */
  follow(peers: readonly Peer[], awaitsIdle: boolean): void {
    const times = peers.map((peer) => peer?.newestMs).join();
    if (!awaitsIdle || times !== this.#peersTimes) this.#firstRefusedAtMs = Infinity;
    this.#peersTimes = times;
  }
}
