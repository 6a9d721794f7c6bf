import { readFileSync } from 'node:fs';
import process from 'node:process';
import { KafkaLog } from '@wiki-edits/kafka';
import { scan } from '@wiki-edits/runtime';
import { expect, it } from 'vitest';
import { schemaRegistry } from 'wiki-edits/registry';
import { wholeTopic } from '../../libs/runtime/src/log/scan.js';
import { shown } from '../support/codecs.js';
import { jobFile } from '../support/job-file.js';
import {
  consume,
  createTopic,
  describeOnKafka,
  kafka,
  pipeline,
  produce,
} from '../support/kafka.js';
import { run, start } from '../support/processes.js';
import { answer, framed, startRegistry } from '../support/schema-registry.js';

const record = (name, ...fields) => ({ type: 'record', name, fields });
const [SHOP_ID, CENTS] = [
  { name: 'shop', type: 'string' },
  { name: 'cents', type: 'long' },
];
const KEY = record('Key', { name: 'id', type: 'string' });
const SHOP = 'syntax = "proto3"; message Shop { string name = 1; }';
const REVENUE = { type: 'object', properties: { cents: { type: 'integer', minimum: 0 } } };

/** The job's own schema is the second. */
const ORDERS = [
  record('Order', SHOP_ID, { ...CENTS, type: 'int' }),
  record('Order', SHOP_ID, CENTS, { name: 'count', type: 'int', default: 1 }),
  record('Order', { name: 'note', type: 'string' }, SHOP_ID, CENTS),
];

const jobOn = (options) => `import { schemaRegistry } from 'wiki-edits/registry';
  const registry = schemaRegistry({ ${options} });
  const [KEY, SHOP, REVENUE, ORDER] = ${JSON.stringify([KEY, SHOP, REVENUE, ORDERS[1]])};
  const shops = (topic) =>
    table(topic, registry.protobuf(SHOP), { decodeKey: registry.avro(), keyOf: (key) => key.id });
  export default ({ editsTopic, resultTopic }) =>
    source(editsTopic, registry.avro(ORDER))
      .lookup(shops(editsTopic + '-shops'), (order) => order.shop)
      .keyBy(([, shop]) => shop.name)
      .sum(([order]) => order.cents * order.count)
      .map((name, cents) => ({ name, cents }))
      .sink(resultTopic, {
        encode: registry.jsonSchema(REVENUE),
        key: registry.avro(KEY).of(({ name }) => ({ id: name })),
      });`;

async function shop() {
  const server = await startRegistry();
  const registry = schemaRegistry({ url: server.url });
  const fileWith = (more = '') => jobFile(jobOn(`url: '${server.url}', ${more}`));
  const names = pipeline({ WIKI_JOB: fileWith(), PARTITIONS: '1' });
  const { edits, results } = names;
  const shops = `${edits}-shops`;
  await Promise.all([
    createTopic(edits, 1),
    createTopic(shops, 1, { 'cleanup.policy': 'compact' }),
  ]);

  const key = (await registry.avro(KEY).prepare(shops, 'key'))({ id: 'a' });
  const value = (await registry.protobuf(SHOP).prepare(shops, 'value'))({ name: 'Tea' });
  await produce(shops, [{ key, value }]);
  const versions = [];
  for (const schema of ORDERS) versions.push(await registry.avro(schema).prepare(edits, 'value'));

  const [decodeKey, decode] = [registry.avro(), registry.jsonSchema()];
  // Kafka's console consumer would print these bytes as text.
  const totals = () =>
    kafka(async (client) => {
      const [log, all] = [new KafkaLog(client), []];
      for await (const { key, value } of scan(log, (await wholeTopic(log, results))[0])) {
        all.push(`${shown(await decodeKey(key)).id} ${shown(await decode(value)).cents}`);
      }
      return all;
    });
  const order = (version, fields) => versions[version]({ shop: 'a', ...fields });
  const send = (...values) =>
    produce(
      edits,
      values.map((value) => ({ value })),
    );
  const reasons = async () => (await consume(names.dlq).complete()).map((r) => r.headers.reason);
  return { ...names, server, fileWith, order, send, totals, reasons };
}

describeOnKafka('a job with a schema registry', () => {
  it('reads a source and a table as their schemas change, and sets only bad records aside', async () => {
    const { server, results, order, send, totals, reasons, env } = await shop();
    await send(order(0, { cents: 1 }), order(1, { cents: 10, count: 2 }));
    // An item that the sink's schema rejects is an exception.
    await start(['aggregate', '--on-exception', 'dead-letter'], env).ready();
    await expect.poll(totals).toEqual(['Tea 1', 'Tea 21']);
    expect([...server.subjects.keys()]).toEqual(
      expect.arrayContaining([`${results}-key`, `${results}-value`]),
    );

    const truncated = order(0, { cents: 1 }).subarray(0, -1);
    await send('plain text', truncated, order(2, { note: 'new', cents: 100 }));
    await send(order(0, { cents: -500 }), order(0, { cents: 1_000 }));
    await expect.poll(totals).toEqual(['Tea 1', 'Tea 21', 'Tea 121', 'Tea 1121']);
    expect(await reasons()).toEqual([
      expect.stringContaining("not in Confluent's wire format"),
      expect.stringContaining('the value is truncated'),
      expect.stringContaining('cents: must be >= 0'),
    ]);
  });

  it('waits and says so while the registry is down, at start and later, and loses nothing', async () => {
    const { server, env, order, send, totals, reasons } = await shop();
    const outage = `the schema registry at ${server.url} is unavailable`;
    const waiting = { status: 503, text: expect.stringMatching(/the (de|en)coder of \S+ fails/) };
    await send(order(0, { cents: 1 }));
    await server.stop();
    const member = start(['aggregate'], env);
    await member.says(outage);
    await expect.poll(() => member.get('/readyz')).toMatchObject(waiting);
    await server.restart();
    await member.ready();
    await expect.poll(totals).toEqual(['Tea 1']);

    await server.stop();
    await send(order(0, { cents: 1 }));
    await expect.poll(totals).toEqual(['Tea 1', 'Tea 2']);
    const said = member.stderr.length;
    await send(...Array.from({ length: 1_200 }, (_, n) => order(n % 2, { cents: 1 })));
    await expect.poll(() => member.stderr.slice(said)).toContain(outage);
    await server.restart();
    const all = Array.from({ length: 1_202 }, (_, n) => `Tea ${n + 1}`);
    await expect.poll(totals).toEqual(all);
    expect(await reasons()).toEqual([]);
  });

  it("does not start while its sink's schema is refused, and says why", async () => {
    const { server, env, order, send, totals } = await shop();
    await send(order(0, { cents: 1 }));
    server.trouble = answer(409, { error_code: 409, message: 'PROPERTY_REMOVED' });
    const member = start(['aggregate'], env);
    await member.says(/schema is incompatible .* PROPERTY_REMOVED/);
    expect(await member.get('/readyz')).toMatchObject({ status: 503 });
    server.trouble = undefined;
    await expect.poll(totals).toEqual(['Tea 1']);
  });

  it('waits at an unknown id, and goes on once that is called junk', async () => {
    const { env, fileWith, order, send, totals, reasons, aggregate } = await shop();
    const member = await aggregate();
    await send(framed(7_000_000, 'junk'), order(0, { cents: 1 }));
    await member.says(/has no schema 7000000.*isJunkId/);
    expect(await member.stop()).toBe(0);
    expect(await totals()).toEqual([]);

    start(['aggregate'], { ...env, WIKI_JOB: fileWith('isJunkId: (id) => id > 1_000_000') });
    await expect.poll(totals).toEqual(['Tea 1']);
    expect(await reasons()).toEqual([expect.stringContaining('has no schema 7000000')]);
  });
});

it("the manual's test of a job prints what the manual says", async () => {
  const section = readFileSync('docs/schemas.md', 'utf8').split('## Testing a job')[1];
  const [, code, stdout] = /```js\n(.*?)```.*?```text\n(.*?)```/s.exec(section);
  const outcome = await run(['--input-type=module', '-e', code], { program: [process.execPath] });
  expect(outcome).toMatchObject({ code: 0, stdout });
});
