import type { Connection, Telemetry } from '@wiki-edits/observability';
import type { Fill } from './stream-fill.js';

const DEMO = 'For a simulated feed: npm run demo';

/** Reports on two feeds of which one is enough: the process is ready while either works. */
export class EitherFeed {
  readonly #connection: Connection;
  #ircProblem: string | undefined = 'connecting';
  #fillWarnedOf: Fill | undefined;

  constructor(
    private readonly telemetry: Telemetry,
    private readonly streamName: string,
    private readonly currentFill: () => Fill | undefined,
  ) {
    this.#connection = telemetry.connection('auto');
    telemetry.alternative('irc', () => this.#ircProblem === undefined);
    telemetry.alternative('eventstreams', () => currentFill()?.works);
  }

  ircUp(message: string): void {
    this.#ircProblem = undefined;
    if (this.#connection.problem === undefined) this.telemetry.log.info(message);
    this.#connection.up(message);
  }

  ircDown(problem: string): void {
    this.#ircProblem = problem;
  }

  /** Brings the readiness and the log up to date. */
  update(): void {
    const fill = this.currentFill();
    const irc = this.#ircProblem;
    if (fill?.works) {
      this.#fillWarnedOf = undefined;
      this.#connection.up(`Reading ${this.streamName}`);
    } else if (irc === undefined) {
      if (fill?.problem === undefined || fill === this.#fillWarnedOf) return;
      this.#fillWarnedOf = fill;
      this.telemetry.log.warn(`Reading IRC alone, with a gap that is not filled: ${fill.problem}`);
    } else if (fill?.problem !== undefined) {
      this.#connection.down(
        `Neither feed works. ${irc}. ${fill.problem.replace(/\.$/, '')}. ${DEMO}`,
      );
    } else if (this.#connection.problem !== irc) {
      this.#connection.waiting(irc);
    }
  }
}
