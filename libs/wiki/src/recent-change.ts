import { isObject, parseIsoTime, parseJson, type JsonObject } from '@wiki-edits/stream';
import { editLine, flagsOf, malformed, type FeedLine, type TimedLine } from './feed-line.js';
import { channelOf, type Wiki } from './wikis.js';

/** Events are a few KB. */
export const MAX_EVENT_LENGTH = 262_144;

/** An event of EventStreams' `recentchange` stream. */
export interface RecentChange {
  readonly line: TimedLine;
  readonly wiki: Wiki;
  /** The stream that it names as its own, such as `mediawiki.recentchange`. Empty if none. */
  readonly stream: string;
  /** The Kafka topic behind the stream. Each data centre has one. Empty if it names none. */
  readonly topic: string;
}

const objectIn = (value: unknown): JsonObject => (isObject(value) ? value : {});
const textIn = (value: unknown): string => (typeof value === 'string' ? value : '');
const isCount = (value: unknown): value is number =>
  Number.isSafeInteger(value) && (value as number) >= 0;

export function parseRecentChange(text: string): RecentChange {
  return readRecentChange(parseJson(text));
}

export function readRecentChange(value: unknown): RecentChange {
  const event = objectIn(value);
  const meta = objectIn(event.meta);
  const host = textIn(event.server_name) || textIn(meta.domain);
  const wiki = { host, channel: channelOf(host), database: textIn(event.wiki) };
  const origin = { wiki, stream: textIn(meta.stream), topic: textIn(meta.topic) };
  const timeMs =
    parseIsoTime(textIn(meta.dt)) ??
    (isCount(event.timestamp) ? event.timestamp * 1_000 : undefined);

  const line = value === undefined ? malformed('not whole JSON') : changeIn(event, host);
  if (line.kind !== 'edit') return { line, ...origin };
  return {
    line: timeMs === undefined ? malformed('no meta.dt or timestamp') : { ...line, timeMs },
    ...origin,
  };
}

function changeIn(event: JsonObject, host: string): FeedLine {
  const { type, user } = event;
  if (host === '') return malformed('no server_name, so not an event of EventStreams');
  if (type === 'log') return { kind: 'log', action: textIn(event.log_action) };
  if (type !== 'edit' && type !== 'new') return { kind: 'other' };

  const length = objectIn(event.length);
  const before = length.old ?? (type === 'new' ? 0 : undefined);
  const after = length.new ?? undefined;
  if (before === undefined || after === undefined) return { kind: 'unsized' };
  if (!isCount(before) || !isCount(after)) return malformed('length must hold whole numbers');
  // Under a made-up name it would go to another partition than IRC's copy, and count twice.
  if (user === undefined || user === null) return { kind: 'unnamed' };
  if (typeof user !== 'string') return malformed('user must be a string');

  const revision = objectIn(event.revision);
  return editLine({
    user,
    byteDiff: after - before,
    id: isCount(revision.new) ? `${host}:${revision.new}` : undefined,
    channel: channelOf(host),
    title: textIn(event.title),
    diffUrl: textIn(event.notify_url) || diffUrlOf(event, host, revision),
    summary: textIn(event.comment),
    flags: flagsOf({
      unpatrolled: event.patrolled === false,
      new: type === 'new',
      minor: event.minor === true,
      bot: event.bot === true,
    }),
  });
}

/** Older events have no `notify_url`. */
function diffUrlOf(event: JsonObject, host: string, revision: JsonObject): string {
  if (!isCount(revision.new)) return '';
  const script = `https://${host}${textIn(event.server_script_path) || '/w'}/index.php`;
  return isCount(revision.old)
    ? `${script}?diff=${revision.new}&oldid=${revision.old}`
    : `${script}?oldid=${revision.new}`;
}
