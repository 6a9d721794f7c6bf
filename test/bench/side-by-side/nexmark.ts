import { connectProducer } from '@wiki-edits/kafka';
import { generateEvents, PARTITIONS, USUAL_RATE } from '../../../apps/nexmark/src/generator.js';
import { createTopic, kafka, KEPT_FOR_EVER, windowStart } from '../../support/kafka.js';
import { Digest, NexmarkRows } from './nexmark-rows.js';

export const NEXMARK_EVENTS = 10_000_000;
export const NEXMARK_TOPICS = ['person', 'auction', 'bid'];
const RECORDS_PER_SEND = 1_000;
/** The topics of the queries that read more than the bids, or something else. */
const SOURCES = { q3: ['person', 'auction'], q20: ['auction', 'bid'] };

/** Writes the events, and returns each query's backlog as `drain` takes it. */
export async function writeNexmark(events) {
  const startMs = windowStart(Date.now() - 3_600_000 - (events / USUAL_RATE) * 1_000, 60_000);
  const rows = new NexmarkRows();
  const counts = { person: 0, auction: 0, bid: 0 };
  for (const topic of NEXMARK_TOPICS) await createTopic(topic, PARTITIONS, KEPT_FOR_EVER);
  await kafka(async (client) => {
    const producer = await connectProducer(client, {});
    const unsent = new Map();
    for (const { topic, partition, timeMs, value } of generateEvents({ events, startMs })) {
      rows[topic](value);
      counts[topic] += 1;
      const place = `${topic} ${partition}`;
      if (!unsent.has(place)) unsent.set(place, { topic, messages: [] });
      const send = unsent.get(place);
      send.messages.push({ partition, timestamp: `${timeMs}`, value: JSON.stringify(value) });
      if (send.messages.length * PARTITIONS < RECORDS_PER_SEND) continue;
      unsent.delete(place);
      await producer.send(send);
    }
    for (const send of unsent.values()) await producer.send(send);
  });
  const backlogOf = ([query, wanted]) => [
    query,
    {
      partitions: PARTITIONS,
      records: (SOURCES[query] ?? ['bid']).reduce((sum, topic) => sum + counts[topic], 0),
      results: wanted.count,
      newCheck: () => checkOf(wanted),
    },
  ];
  return Object.fromEntries(Object.entries(rows.digests()).map(backlogOf));
}

function checkOf(wanted) {
  const found = new Digest();
  return {
    add: ({ value }) => found.add(JSON.parse(value)),
    fault: () => (`${found}` === `${wanted}` ? undefined : `there are ${found}, not ${wanted}`),
  };
}
