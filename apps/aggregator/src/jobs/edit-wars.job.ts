import {
  decodeEdit,
  job,
  source,
  type Job,
  type JobSettings,
  type ProcessContext,
} from 'wiki-edits';

type Change = Readonly<{ channel: string; title: string; user: string; bytes: number }>;
type Revert = Change & Readonly<{ reverted: string; timeMs: number }>;

const pageOf = ({ channel, title }: Change): string => JSON.stringify([channel, title]);

/** A guess from sizes: an edit that exactly undoes the size of the page's last, by another user. */
function findRevert(
  last: Change | undefined,
  edit: Change,
  { emit, timeMs }: ProcessContext<Revert>,
): Change {
  const { channel, title, user, bytes } = edit;
  if (last && bytes !== 0 && bytes === -last.bytes && user !== last.user) {
    emit({ channel, title, user, reverted: last.user, bytes, timeMs });
  }
  return edit;
}

/** Reverts within an hour, and each that is at least the second on its page in an hour. */
export function editWars({ editsTopic, resultTopic }: JobSettings): Job {
  const reverts = source(editsTopic, decodeEdit, { grace: '2s' })
    .distinct((edit) => edit.id)
    .flatMap(({ channel = '', title, user, byteDiff: bytes }): Change[] =>
      title === undefined ? [] : [{ channel, title, user, bytes }],
    )
    .keyBy(pageOf, { ttl: '1h' })
    .process({ onItem: findRevert });
  const wars = reverts
    .keyBy(pageOf)
    .sliding('1h')
    .count()
    .filter((_, count) => count >= 2)
    .map((page, count, { endMs }) => {
      const [channel, title] = JSON.parse(page) as [string, string];
      return { channel, title, reverts: count, timeMs: endMs - 1 };
    });
  const warsTopic = resultTopic === 'wiki-reverts' ? 'wiki-edit-wars' : `${resultTopic}-wars`;
  return job('wiki-edit-wars', reverts.sink(resultTopic), wars.sink(warsTopic));
}
