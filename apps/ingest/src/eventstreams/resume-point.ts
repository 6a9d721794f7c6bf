import { createHash } from 'node:crypto';
import type { PartitionTail } from '@wiki-edits/kafka';
import type { LogRecord } from '@wiki-edits/runtime';
import { decodeEdit, isObject, parseJson } from '@wiki-edits/wiki';
import type { Headers } from '../feed.js';

/** Events are out of order. The worst that was recorded trails the newest by 34 s. */
export const OVERLAP_MS = 60_000;
/** The least history that EventStreams keeps. */
const HISTORY_MS = 7 * 86_400_000;

const SINCE = 'eventstreams-since';
const WIKIS = 'eventstreams-wikis';
const TOPICS = 'eventstreams-topics';

/** By `meta.topic`: the time from which that topic has to be read. */
export type TopicTimes = ReadonlyMap<string, number>;

export interface Written {
  readonly timeMs: number;
  readonly id: string | undefined;
  /** Only on a record from an EventStreams bridge for the same wikis. */
  readonly sinceMs: number | undefined;
  /** The topics that this bridge had read further than `sinceMs`. */
  readonly ahead?: TopicTimes;
}

export interface ResumePoint {
  /** Undefined to start with the present. */
  readonly sinceMs: number | undefined;
  /** The stream's topics that have been read further than `sinceMs`. */
  readonly ahead?: TopicTimes;
  /** The newest stamp in the topic. */
  readonly clockMs: number;
  /** Edits that the topic already holds. */
  readonly ids: ReadonlySet<string>;
  /** Why edits may be missing all the same. */
  readonly caveat?: string;
}

/** Writes and reads the headers in which the bridges for these wikis keep their position. */
export class PositionHeaders {
  readonly #wikis: string;

  constructor(wikis: readonly string[]) {
    const names = [...new Set(wikis.map(hashedName))].sort().join();
    this.#wikis = createHash('sha256').update(names).digest('hex').slice(0, 8);
  }

  write(sinceMs: number, ahead?: TopicTimes): Headers {
    const headers = { [SINCE]: String(sinceMs), [WIKIS]: this.#wikis };
    if (!ahead?.size) return headers;
    return { ...headers, [TOPICS]: JSON.stringify(Object.fromEntries(ahead)) };
  }

  readonly read = ({ timeMs, value, headers }: LogRecord): Written => {
    const edit = decodeEdit(value);
    const sinceMs = Number(headers[SINCE]?.toString());
    const isOurs = headers[WIKIS]?.toString() === this.#wikis && Number.isSafeInteger(sinceMs);
    return {
      timeMs,
      id: edit.ok ? edit.value.id : undefined,
      sinceMs: isOurs ? sinceMs : undefined,
      ahead: isOurs ? topicTimesIn(headers[TOPICS]?.toString()) : undefined,
    };
  };
}

/** Stored positions are found by a hash of these spellings, so they must never change. */
function hashedName(wiki: string): string {
  const name = wiki.replace(/^#|^www\.|\.org$/g, '');
  return ['wikidata', 'mediawiki'].includes(name) ? `#${name}.wikipedia` : `#${name}`;
}

function topicTimesIn(text: string | undefined): TopicTimes | undefined {
  const times = text === undefined ? undefined : parseJson(text);
  if (!isObject(times)) return undefined;
  const isTime = (entry: [string, unknown]): entry is [string, number] =>
    Number.isSafeInteger(entry[1]);
  return new Map(Object.entries(times).filter(isTime));
}

/**
 * Our own position comes first, because a bridge for other wikis may have written since. Without
 * one, the newest record tells when another source stopped.
 */
export function resumePointIn(tail: readonly PartitionTail<Written>[], nowMs: number): ResumePoint {
  const ids = new Set<string>();
  const ahead = new Map<string, number>();
  let [clockMs, knownFromMs] = [-Infinity, -Infinity];
  for (const { records, isWhole } of tail) {
    for (const { id, timeMs, ahead: times = [] } of records) {
      if (id !== undefined) ids.add(id);
      for (const [topic, topicMs] of times) {
        ahead.set(topic, Math.max(ahead.get(topic) ?? 0, Math.min(topicMs, nowMs)));
      }
      clockMs = Math.max(clockMs, Math.min(timeMs, nowMs));
    }
    // Others have filled this tail. An edit from before it would be written too far from their
    // copy for the aggregator to notice, and count twice.
    if (!isWhole && records.every(({ sinceMs }) => sinceMs === undefined)) {
      knownFromMs = Math.max(knownFromMs, (records[0]?.timeMs ?? -Infinity) + OVERLAP_MS);
    }
  }

  const ownMs = lastPositionIn(tail);
  const hasOwn = ownMs !== undefined;
  const wantedMs = hasOwn ? Math.min(ownMs, nowMs) : clockMs - OVERLAP_MS;
  const sinceMs = Math.max(wantedMs, Math.min(knownFromMs, clockMs));
  const point = { sinceMs, ahead, clockMs, ids };
  if (nowMs - sinceMs > HISTORY_MS) {
    // Another source's records of that age are a replay, which no stream continues.
    if (!hasOwn) return { ...point, sinceMs: undefined };
    return { ...point, caveat: 'that is over 7 days ago, and its history may not reach so far' };
  }
  if (!hasOwn || sinceMs <= wantedMs + OVERLAP_MS) return point;
  const stopped = new Date(wantedMs + OVERLAP_MS).toISOString();
  const caveat = `this bridge stopped at ${stopped}, and others have written too much since to go back that far`;
  return { ...point, caveat };
}

/**
 * The position that was written last. It need not be the greatest, since a position can go back.
 * Records of one time have no order across partitions, so of those the earliest position holds.
 */
function lastPositionIn(tail: readonly PartitionTail<Written>[]): number | undefined {
  const lastOfEach = tail.flatMap(({ records }) => {
    const last = records.findLast(({ sinceMs }) => sinceMs !== undefined);
    return last?.sinceMs === undefined ? [] : [{ timeMs: last.timeMs, sinceMs: last.sinceMs }];
  });
  return lastOfEach.sort((a, b) => b.timeMs - a.timeMs || a.sinceMs - b.sinceMs)[0]?.sinceMs;
}
