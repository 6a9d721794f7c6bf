import { pause } from '@wiki-edits/lifecycle';
import type { Connection } from '@wiki-edits/observability';
import { TableFollower, type TableStatus } from '../client/table-follower.js';
import type { TransportSettings } from './transport-settings.js';

const POLL_MS = 200;
const TELL_EVERY_MS = 5_000;

/** A member's tables. It joins its group only once they are loaded. */
export class Tables {
  readonly #followers: readonly TableFollower[];

  constructor(
    settings: TransportSettings,
    private readonly connection: Connection,
  ) {
    this.#followers = settings.plan.tables.map(
      (rows) => new TableFollower(rows, settings, connection.log),
    );
    for (const { connection: own } of this.#followers) {
      connection.dependOn(() => (own.isDown ? own.problem : undefined));
    }
  }

  get status(): TableStatus[] {
    return this.#followers.map(({ status }) => status);
  }

  /** Returns at `stop`. It throws a `JobRefused` if a table cannot be held whole. */
  async follow(stop: AbortSignal): Promise<void> {
    await Promise.all(this.#followers.map((follower) => follower.run(stop)));
  }

  /** It throws at `stop`. */
  async untilLoaded(stop: AbortSignal): Promise<void> {
    let toldAtMs = performance.now();
    for (;;) {
      stop.throwIfAborted();
      const loading = this.status.find(({ isLoaded }) => !isLoaded);
      if (!loading) return;
      const { topic, offsetsRead, offsets, keys } = loading;
      const progress = `the table ${topic}: ${offsetsRead} of ${offsets} offsets, ${keys} keys`;
      this.connection.turned();
      this.connection.waiting(`loading ${progress}`);
      if (offsets > 0 && performance.now() - toldAtMs > TELL_EVERY_MS) {
        this.connection.log.info(`Loading ${progress}`);
        toldAtMs = performance.now();
      }
      await pause(POLL_MS, stop);
    }
  }
}
