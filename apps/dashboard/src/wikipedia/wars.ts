import { historyUrl } from '@wiki-edits/wiki';
import { sinkFor, type CardContent, type Wanted } from './card-content.js';
import { Latest } from './latest.js';
import { pageView, userView } from './links.js';
import { keyOfPage, readRevert, readWar, type Revert, type War } from './results.js';
import type { WarsView } from './views.js';

const ROWS = 50;
/** A war has a result for each of its reverts, so one long war can fill many offsets. */
const WARS_REWIND = 3_000;

export class Wars implements CardContent<WarsView> {
  readonly #reverts = new Latest<Revert>({
    most: ROWS,
    read: readRevert,
    timeOf: ({ timeMs }) => timeMs,
    keyOf: (revert) => JSON.stringify(revert),
  });
  readonly #wars = new Latest<War>({
    most: ROWS,
    read: readWar,
    timeOf: ({ timeMs }) => timeMs,
    keyOf: keyOfPage,
  });
  readonly sinks = [sinkFor(this.#reverts), { results: this.#wars, rewind: WARS_REWIND }];

  view({ isSimulated }: Wanted): WarsView {
    return {
      wars: this.#wars.all.map((war) => ({
        page: pageView(war, isSimulated, historyUrl),
        reverts: war.reverts,
        timeMs: war.timeMs,
      })),
      reverts: this.#reverts.all.map((revert) => ({
        page: pageView(revert, isSimulated),
        user: userView(revert.user, revert, isSimulated),
        reverted: userView(revert.reverted, revert, isSimulated),
        bytes: revert.bytes,
        timeMs: revert.timeMs,
      })),
    };
  }
}
