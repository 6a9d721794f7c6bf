import { expect, it } from 'vitest';
import { eventStreams } from '../support/eventstreams.js';
import { createTopic, describeOnKafka, edit, KEPT_FOR_EVER, produce } from '../support/kafka.js';
import { run, start } from '../support/processes.js';
import { event, EVENT_SUMS, EVENTS, IRC_SUMS, WRITTEN_AT_MS } from './support/feed.js';
import { getGoldenPath, readGolden } from './support/golden.js';
import { createNamespace } from './support/namespace.js';
import { getRecords, readRecords } from './support/records.js';
import { restoreSnapshot } from './support/restore.js';
import { HOUR_MS } from './support/time.js';

it.for([
  ['irc.capture', IRC_SUMS],
  ['irc.capture.gz', IRC_SUMS],
  ['eventstreams.capture', EVENT_SUMS],
  ['eventstreams.capture.gz', EVENT_SUMS],
])('replay reads the released %s', async ([name, sums]) => {
  const path = getGoldenPath(`feeds/${name}`);
  const { code, lines } = await run(['replay', path, '--no-kafka', '--window', '1h']);
  expect([code, lines.sort()]).toEqual([0, sums]);
});

describeOnKafka('the edits that the released bridges wrote', () => {
  function loadFixture(env) {
    const namespace = createNamespace(env);
    const stored = readGolden('feeds/edits.jsonl', namespace);
    return { ...namespace, stored, records: getRecords(stored, namespace.edits) };
  }

  it('are summed', async () => {
    const { stored, env, edits, results } = loadFixture();
    await restoreSnapshot(stored);
    const laterEdits = ['Demo Ada', 'Demo Bo'].map((user) =>
      edit(user, 1, WRITTEN_AT_MS + HOUR_MS),
    );
    await produce(edits, laterEdits);
    const aggregator = await start(['aggregate'], env).ready();
    await expect.poll(() => aggregator.metric('wiki_aggregator_edits_total')).toBe(7);
    expect((await readRecords(results)).map(({ value }) => value).sort()).toEqual([
      '(192.0.2.7,40)',
      '(Demo Ada,15)',
      '(Demo, Zoë 名,9)',
      '(DemoBot,-702)',
    ]);
  });

  it('tell an EventStreams bridge where to resume, and what not to write again', async () => {
    const stream = await eventStreams();
    const { stored, records, env, edits } = loadFixture({ EVENTSTREAMS_URL: stream.url });
    await restoreSnapshot(stored);
    stream.publish(...EVENTS, event('Demo Cy', 1, 8));
    const bridge = await start(['ingest', '--source', 'eventstreams'], env).ready();
    await expect.poll(() => bridge.metric('wiki_ingest_edits_published_total')).toBeGreaterThan(0);
    expect(await bridge.stop()).toBe(0);

    const positions = records.flatMap(({ headers }) => headers['eventstreams-since'] ?? []);
    expect(stream.requests[0].sinceMs).toBe(Math.max(...positions));
    const users = (await readRecords(edits)).map(({ key }) => key);
    expect(users.sort()).toEqual([...records.map(({ key }) => key), 'Demo Cy'].sort());
  });

  // With another id or partition, an edit that an old and a new bridge both wrote would count twice.
  it.for(['irc', 'eventstreams'])('from %s are what the same lines give today', async (source) => {
    const { records, env, edits } = loadFixture();
    await createTopic(edits, 2, KEPT_FOR_EVER);
    const path = getGoldenPath(`feeds/${source}.capture`);
    expect(await run(['replay', path], { env })).toMatchObject({ code: 0 });
    const getFeedSource = ({ headers }) => (headers['eventstreams-since'] ? 'eventstreams' : 'irc');
    const released = records.filter((record) => getFeedSource(record) === source);
    const parseRecord = ({ partition, key, value }) => ({
      partition,
      key,
      edit: JSON.parse(value),
    });
    expect((await readRecords(edits)).map(parseRecord)).toMatchObject(released.map(parseRecord));
  });
});
