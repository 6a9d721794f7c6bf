// How the live view's choices are written in the address.
import type { Query } from '../../src/view.js';
import { go } from '../address.js';
import type { ResultId } from '../api.js';

/** The longest name that an edit can have. */
export const LONGEST_NAME = 1_000;

/** What the server would refuse is left out, so that a damaged address still shows a page. */
export function queryIn(address: URLSearchParams): Query {
  const text = (name: string): string | undefined =>
    address.get(name)?.slice(0, LONGEST_NAME) || undefined;
  const time = (name: string): number | undefined =>
    /^\d{1,15}$/.test(text(name) ?? '') ? Number(text(name)) : undefined;
  const user = text('user');
  return {
    search: user === undefined ? (text('search') ?? '') : '',
    user,
    sink: text('sink'),
    windowMs: time('window'),
    untilMs: time('pause'),
  };
}

export function resultIn(address: URLSearchParams): ResultId | undefined {
  const [, start, partition, user] =
    /^(\d{1,15})\.(\d{1,9})\.(.*)$/s.exec(address.get('result') ?? '') ?? [];
  if (user === undefined) return undefined;
  return { startMs: Number(start), partition: Number(partition), user };
}

export const nameOf = ({ startMs, partition, user }: ResultId): string =>
  `${startMs}.${partition}.${user}`;

export function openResult(id: ResultId | undefined): void {
  go({ result: id && nameOf(id) });
}

export function pickWindow(startMs: number | undefined): void {
  go({ window: startMs });
}

/** With the user's last window, in which there is something of theirs to see. */
export function chooseUser(user: string | undefined, lastStartMs?: number): void {
  go({ user, search: undefined, window: lastStartMs });
}

/** Back undoes a whole search, not a letter of it. A search takes the place of a chosen user. */
export function searchFor(search: string, before: Query): void {
  const how = search === '' || before.search === '' ? 'push' : 'replace';
  go(
    { search, user: undefined, window: before.user === undefined ? before.windowMs : undefined },
    how,
  );
}
