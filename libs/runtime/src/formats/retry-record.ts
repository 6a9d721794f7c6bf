import { RETRY_HEADERS, retryNumberIn, type InputRecord } from '@wiki-edits/stream';
import type { OutputRecord } from '../log/log.js';
import type { DeadLetter } from './dead-letter.js';

/** What a letter adds to its record's headers. */
const OF_A_LETTER =
  /^(reason|step|group|commit|partly-counted|resume-offset|source-(topic|partition|offset|timestamp))$/;
/** A bridge's position. Written again, it would send a bridge of the first release back in time. */
const OF_A_BRIDGE = /^eventstreams-(since|topics|wikis)$/;

/** How often the letter's record had been retried when it was set aside. */
export function attemptsOf({ headers }: DeadLetter): number {
  return retryNumberIn(headers, 'attempt') ?? 0;
}

/** The letter's record as it first came. One that had no timestamp is given the present. */
export function originalOf(letter: DeadLetter): InputRecord {
  const { source, key, value } = letter;
  const own = Object.entries(letter.headers).filter(
    ([name]) => !OF_A_LETTER.test(name) && !OF_A_BRIDGE.test(name),
  );
  const firstMs = retryNumberIn(letter.headers, 'firstMs') ?? source.timeMs;
  const timeMs = firstMs >= 0 ? firstMs : Date.now();
  return { offset: source.offset, timeMs, key, value, headers: Object.fromEntries(own) };
}

/**
 * The record that retries a letter. It is stamped with the present, because Kafka deletes by
 * timestamp, and could delete one with its old time before the job has read it.
 */
export function retryRecordOf(letter: DeadLetter, group: string): OutputRecord {
  const { key, value, timeMs, headers } = originalOf(letter);
  return {
    partition: letter.source.partition,
    key,
    value,
    headers: {
      ...headers,
      [RETRY_HEADERS.group]: group,
      [RETRY_HEADERS.attempt]: String(attemptsOf(letter) + 1),
      [RETRY_HEADERS.firstMs]: String(timeMs),
    },
  };
}
