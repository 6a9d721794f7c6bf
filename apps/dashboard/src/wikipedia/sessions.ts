import type { Log } from '@wiki-edits/runtime';
import { isSimulated } from '@wiki-edits/wiki';
import { sinkFor, type CardContent, type Wanted } from './card-content.js';
import { findEdit, firstEditTime } from './find-edits.js';
import { Latest } from './latest.js';
import { SIMULATED_WIKI, userView, wikiOf } from './links.js';
import { LONGEST_TEXT, readSession, type Session } from './results.js';
import type { SessionRow, SessionsView } from './views.js';

/** A session's `endMs` is this long after its last edit. */
const GAP_MS = 30 * 60_000;
const SESSIONS_KEPT = 1_000;
const ROWS = 10;

/** What a session's result lacks, from its last edit. It is empty if that edit was not found. */
interface Origin {
  readonly channel?: string;
  readonly isSimulated?: boolean;
}

const keyOf = ({ user, startMs }: Session): string => `${startMs} ${user}`;
const byEdits = (a: Session, b: Session): number =>
  b.edits - a.edits || b.endMs - a.endMs || keyOf(a).localeCompare(keyOf(b));

/** The busiest of the latest sessions. */
export class Sessions implements CardContent<SessionsView> {
  readonly #sessions = new Latest<Session>({
    most: SESSIONS_KEPT,
    read: readSession,
    timeOf: ({ endMs }) => endMs,
    keyOf,
  });
  readonly sinks = [sinkFor(this.#sessions)];
  #busiest = new Map<Session, Origin>();
  #among = 0;
  #firstEditMs: number | undefined;

  async complete(log: Log, editsTopic: string): Promise<void> {
    const { all } = this.#sessions;
    if (all.length === 0) this.#firstEditMs ??= await firstEditTime(log, editsTopic);
    const busiest = new Map<Session, Origin>();
    for (const session of all.toSorted(byEdits).slice(0, ROWS)) {
      const origin = this.#busiest.get(session) ?? (await originOf(session, log, editsTopic));
      busiest.set(session, origin);
    }
    [this.#busiest, this.#among] = [busiest, all.length];
  }

  view(wanted: Wanted): SessionsView {
    const rows = [...this.#busiest].map(([session, origin]) => rowOf(session, origin, wanted));
    const firstMs = rows.length > 0 ? undefined : this.#firstEditMs;
    return { among: this.#among, rows, firstDueMs: firstMs && firstMs + GAP_MS };
  }
}

async function originOf({ user, endMs }: Session, log: Log, topic: string): Promise<Origin> {
  const edit = await findEdit(log, topic, user, endMs - GAP_MS);
  if (!edit) return {};
  return { channel: edit.channel?.slice(0, LONGEST_TEXT), isSimulated: isSimulated(edit) };
}

function rowOf(session: Session, origin: Origin, wanted: Wanted): SessionRow {
  const { user, startMs, endMs, edits, bytes } = session;
  const { channel = '' } = origin;
  // The edit itself is a better witness than the present feed.
  const isMadeUp = origin.isSimulated ?? wanted.isSimulated;
  return {
    user: userView(user, { channel, title: '' }, isMadeUp),
    wiki: isMadeUp ? SIMULATED_WIKI : wikiOf(channel) || undefined,
    firstEditMs: startMs,
    lastEditMs: endMs - GAP_MS,
    edits,
    bytes,
  };
}
