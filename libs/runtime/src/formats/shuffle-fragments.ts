// An item that exceeds a Kafka message crosses its shuffle as consecutive fragments of one transaction.
import { getFragmentBytes, isOverFragmentSize, splitBytes } from '@wiki-edits/stream';
import type { Log, LogRecord, OutputRecord } from '../log/log.js';
import { scan } from '../log/scan.js';

/** `SENDER INDEX COUNT`. Other senders' records may lie between two fragments. */
const FRAGMENT_HEADER = 'fragment';

interface Fragment {
  readonly sender: string;
  readonly index: number;
  readonly count: number;
}

export function needsFragments({ key, value }: OutputRecord): boolean {
  return value !== null && isOverFragmentSize(key ?? '', value);
}

/** All fragments have the item's key, and so its partition. Only the first has its headers. */
export function splitIntoFragments(record: OutputRecord, sender: string): OutputRecord[] {
  const values = splitBytes(Buffer.from(record.value ?? ''), getFragmentBytes(record.key ?? ''));
  return values.map((value, index) => {
    const itemHeaders = index === 0 ? record.headers : undefined;
    const headers = { ...itemHeaders, [FRAGMENT_HEADER]: `${sender} ${index} ${values.length}` };
    return { key: record.key, value, headers };
  });
}

export function isFragment(record: LogRecord): boolean {
  return record.hasHeader?.(FRAGMENT_HEADER) ?? FRAGMENT_HEADER in record.headers;
}

/**
 * Replaces each first fragment by its whole item, for which it reads ahead in the partition, and drops
 * the other fragments. An item thus has one offset, and a checkpoint may lie between its fragments.
 */
export async function joinFragments(
  log: Log,
  partition: { readonly topic: string; readonly partition: number },
  records: readonly LogRecord[],
): Promise<LogRecord[]> {
  async function* readFrom(index: number): AsyncGenerator<LogRecord> {
    yield* records.slice(index);
    const startOffset = (records.at(-1)?.offset ?? 0) + 1;
    yield* scan(log, { ...partition, startOffset, endOffset: Infinity });
  }
  const joined: LogRecord[] = [];
  for (const [index, record] of records.entries()) {
    const fragment = parseFragment(record);
    if (!fragment) joined.push(record);
    if (fragment?.index !== 0) continue;
    const { offset, timeMs, key, headers, batch } = record;
    const value = await readValue(readFrom(index), fragment);
    if (value) joined.push({ offset, timeMs, key, value, headers, batch });
  }
  return joined;
}

/** Undefined if the sender starts over: the broker has then lost the marker that aborted these fragments. */
async function readValue(
  records: AsyncIterable<LogRecord>,
  { sender, count }: Fragment,
): Promise<Buffer | undefined> {
  const values: Buffer[] = [];
  for await (const record of records) {
    const fragment = parseFragment(record);
    if (fragment?.sender !== sender) continue;
    if (fragment.index !== values.length) break;
    values.push(record.value ?? Buffer.alloc(0));
    if (values.length === count) return Buffer.concat(values);
  }
  return undefined;
}

function parseFragment(record: LogRecord): Fragment | undefined {
  if (!isFragment(record)) return undefined;
  const [sender = '', index, count] = String(record.headers[FRAGMENT_HEADER]).split(' ');
  return { sender, index: Number(index), count: Number(count) };
}
