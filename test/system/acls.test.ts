import { readFileSync } from 'node:fs';
import { KafkaLog } from '@wiki-edits/kafka';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { grant } from '../support/acls.js';
import { feedLine, scriptedIrc } from '../support/irc.js';
import { jobFile } from '../support/job-file.js';
import { consume, edit, kafka, pipeline, produceAt, topics } from '../support/kafka.js';
import { complaints, run, start } from '../support/processes.js';
import { describeSecured, startSecureBroker } from '../support/secure-broker.js';

const PASSWORD = 'secret';

const page = readFileSync(new URL('../../docs/security.md', import.meta.url), 'utf8');
const ROWS = Array.from(
  page.matchAll(/^\| `(\w+)` +\| `(\w+)` +\| `--([\w-]+) (\S+)`/gm),
  ([, command, operation, kind, name], index) => ({ command, operation, kind, name, index }),
);
const STATE_ROWS = Array.from(
  page.matchAll(/^\| `(\w+)` +\| `--([\w-]+) (\S+)`(.*)/gm),
  ([, operation, kind, name, use], index) => ({ operation, kind, name, use, index }),
);
const SHOP_JOB = `export default ({ editsTopic, resultTopic }) =>
  source(editsTopic, json(), { time: (order) => order.at, grace: '0ms', idle: 'never', lateTopic: editsTopic + '-late' })
    .lookup(table(editsTopic + '-products', json()), (order) => order.product)
    .keyBy(([order]) => order.product)
    .window('1m')
    .sum(([, price]) => price)
    .map((product, sum) => product + '=' + sum)
    .sink(resultTopic);`;
const USERS = [
  'ingest',
  'aggregate',
  'dashboard',
  'tail',
  'verify',
  'dlq',
  'looker',
  'shop',
  'upgraded',
  ...STATE_ROWS.map((r) => `s${r.index}`),
  ...ROWS.map((r) => `u${r.index}`),
];

describeSecured('the ACLs of docs/security.md', () => {
  let broker, open;
  beforeAll(async () => {
    broker = await startSecureBroker(USERS, PASSWORD);
    open = broker.at.PLAINTEXT;
  });
  afterAll(() => broker?.close());

  async function setUp() {
    const irc = await scriptedIrc();
    const names = pipeline({ IRC_PORT: `${irc.port}`, WINDOW: '200ms', KAFKA_BROKERS: open });
    const ours = {
      ...{ 'wiki-edits': names.edits, 'wiki-result': names.results },
      ...{ 'wiki-edits-dlq': names.dlq, 'wiki-aggregator': names.group },
      ...{
        orders: names.edits,
        'orders-dlq': names.dlq,
        revenue: names.results,
        shop: names.group,
      },
      products: `${names.edits}-products`,
      'wiki-aggregator-retried': `${names.group}-retried`,
    };
    const own = (text) =>
      text.replace(/wiki-[\w-]+|orders-dlq|orders|products|revenue|shop/g, (name) => ours[name]);
    const create = (...list) =>
      topics((all) => Promise.all(list.map((topic) => all.ensure(topic, 1, () => ({})))), open);

    /** Grants the rows to the user, and returns the variables that log in as that user. */
    const as = async (user, rows = ROWS.filter(({ command }) => command === user)) => {
      for (const { operation, kind, name } of rows) {
        await grant(open, user, { operation, kind, name: own(name), isPrefix: name.endsWith(':') });
      }
      const login = { KAFKA_SASL_USERNAME: user, KAFKA_SASL_PASSWORD: PASSWORD };
      const listener = { KAFKA_BROKERS: broker.at.SASL, KAFKA_SASL_MECHANISM: 'plain' };
      return { ...names.env, ...listener, ...login };
    };
    return { ...names, irc, own, create, as };
  }

  /** Input that makes an aggregator use every right: it is there before the group has an offset. */
  async function withInput() {
    const names = await setUp();
    await names.create(names.edits, names.results, names.dlq);
    await produceAt(open, names.edits, [edit('a', 1, Date.now()), { value: 'junk' }]);
    return names;
  }

  async function publish({ aggregate }) {
    const aggregator = await aggregate();
    await expect.poll(() => aggregator.metric('wiki_aggregator_dead_letters_total')).toBe(1);
  }

  /** A letter whose retry uses every right: its record has an id, so its copies are looked for. */
  async function addLetter({ edits, dlq, group }) {
    const compacted = () => ({ 'cleanup.policy': 'compact' });
    await topics((all) => all.ensure(`${group}-retried`, 1, compacted), open);
    const source = { 'source-topic': edits, 'source-partition': '0', 'source-offset': '1' };
    const headers = { group, step: '0 source', ...source };
    await produceAt(open, dlq, [{ ...edit('c', 3, Date.now(), { id: 'c' }), headers }]);
  }

  it('are enough for a retry', async () => {
    const names = await withInput();
    await addLetter(names);
    expect(await run(['dlq', 'retry'], { env: await names.as('dlq') })).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Retried 1 record'),
    });
  });

  it('are enough', async () => {
    expect([...ROWS, ...STATE_ROWS]).toHaveLength(page.match(/^\| `/gm).length);
    const { irc, as } = await withInput();
    const aggregator = await start(['aggregate'], await as('aggregate')).ready();
    const tail = start(['tail'], await as('tail'));
    const bridge = await start(['ingest'], await as('ingest')).ready();
    const dashboard = await start(['dashboard'], await as('dashboard')).ready();
    irc.announce(feedLine('b', 2));
    await expect.poll(tail.lines).toEqual(['(a,1)', '(b,2)']);
    expect(await aggregator.metric('wiki_aggregator_dead_letters_total')).toBe(1);
    expect(await run(['verify'], { env: await as('verify') })).toMatchObject({ code: 0 });
    await expect
      .poll(async () => (await dashboard.get('/api/results')).text)
      .toContain('"user":"b"');
    expect([bridge, dashboard].flatMap(complaints)).toEqual([]);
    expect(complaints(aggregator)).toEqual([expect.stringContaining('Set a record aside')]);
  });

  it.each(ROWS)('$command names the lack of $operation on $name', async (row) => {
    const names = await withInput();
    if (row.command === 'verify') await publish(names);
    if (row.command === 'dlq') await addLetter(names);
    const args = row.command === 'dlq' ? ['dlq', 'retry'] : [row.command];
    const others = ROWS.filter((each) => each.command === row.command && each !== row);
    const command = start(args, await names.as(`u${row.index}`, others));
    await command.says(/no ACL|error:/);
    expect(command.stderr).toMatch(new RegExp(`no ACL .*${names.own(row.name)}`));
  });

  /** The job with state, and input that makes it use every right. */
  async function createShopJob(user, rows, shuffleRetention = '-1') {
    const { own, create, as, edits, results } = await setUp();
    const all = new Set(
      STATE_ROWS.filter(({ kind }) => kind === 'topic').map(({ name }) => own(name)),
    );
    const getShuffleConfig = () => ({ 'retention.ms': shuffleRetention });
    await topics((client) => client.ensure(own('shop-shuffle'), 1, getShuffleConfig), open);
    await create(...all);
    await produceAt(open, own('products'), [{ key: 'tea', value: '3' }]);
    const startMs = Date.now() - 3_600_000;
    const order = (minute) => ({
      value: JSON.stringify({ product: 'tea', at: startMs + minute * 60_000 }),
    });
    await produceAt(open, edits, [order(0), order(2), order(0), { value: 'junk' }]);
    const env = { ...(await as(user, rows)), WIKI_JOB: jobFile(SHOP_JOB), PARTITIONS: '1' };
    return { own, env, results, send: (minute) => produceAt(open, edits, [order(minute)]) };
  }

  /** Offsets in a transaction that no fence ends. A member then searches its output for that one. */
  async function loseMarkers(own, output) {
    await produceAt(open, own(output), [{ value: 'earlier' }]);
    await kafka(async (client) => {
      const transaction = await (await new KafkaLog(client).fence(own('shop-lost'))).begin();
      for (const topic of ['orders', 'shop-shuffle'].map(own)) {
        await transaction.sendOffset({
          group: own('shop'),
          topic,
          partition: 0,
          offset: 0,
          metadata: '',
        });
      }
    }, open);
  }

  it('are enough for a job with state, and for the next member that restores it', async () => {
    const { env, results, send } = await createShopJob('shop', STATE_ROWS);
    const first = start(['aggregate'], env);
    for (const counter of ['results', 'late_records', 'dead_letters']) {
      await expect.poll(() => first.metric(`wiki_aggregator_${counter}_total`)).toBe(1);
    }
    expect(await first.stop()).toBe(0);
    await send(2);
    await send(4);
    const second = start(['aggregate'], env);
    await expect.poll(consume(results, open).values).toEqual(['tea=3', 'tea=6']);
    expect(first.stderr + second.stderr).not.toMatch(/ACL|uthoriz|still trying/);
  });

  it('a job that may neither alter its shuffle nor delete from it warns once of each, and works', async () => {
    const rows = STATE_ROWS.filter(({ operation }) => operation !== 'Delete');
    const { own, env } = await createShopJob('upgraded', rows, '604800000');
    const member = start(['aggregate'], env);
    await expect.poll(() => member.metric('wiki_aggregator_results_total')).toBe(1);
    await member.says('Cannot delete');
    expect(complaints(member).filter((message) => message.includes('no ACL'))).toEqual([
      expect.stringContaining(`AlterConfigs on the topic ${own('shop-shuffle')}`),
      expect.stringContaining(`Delete on the topic ${own('shop-shuffle')}`),
    ]);
  });

  it.each(STATE_ROWS)('a job with state names the lack of $operation on $name', async (row) => {
    const { own, env } = await createShopJob(
      `s${row.index}`,
      STATE_ROWS.filter((each) => each !== row),
    );
    if (row.use.includes('lost marker')) await loseMarkers(own, row.name);
    const member = start(['aggregate'], env);
    await member.says(/no ACL|uthoriz|error:/);
    expect(member.stderr).toMatch(new RegExp(`no ACL .*${own(row.name)}(?!-)`));
  });

  it('ingest that connects and may not write never passes for buffering', async () => {
    const { irc, as } = await withInput();
    const mayLook = { operation: 'Describe', kind: 'topic', name: 'wiki-edits' };
    const bridge = await start(['ingest'], await as('looker', [mayLook])).ready();
    irc.announce(feedLine('b', 2));
    await bridge.says('no ACL');
    expect(await bridge.metric('wiki_ingest_buffered_edits')).toBe(1);
    expect(await bridge.get('/readyz?or=buffering')).toMatchObject({ status: 503 });
  });

  it('ingest on EventStreams names the lack of Read, which it needs for its position', async () => {
    const { edits, as } = await withInput();
    const bridge = start(['ingest', '--source', 'eventstreams'], await as('ingest'));
    await bridge.says(`no ACL gives this user Read on the topic ${edits}`);
  });

  it('where creating is forbidden, it names each missing topic and goes on once it is there', async () => {
    const { edits, results, dlq, create, as } = await setUp();
    const aggregator = start(['aggregate'], await as('aggregate'));
    for (const topic of [edits, results, dlq]) {
      await aggregator.says(`the topic ${topic} is missing, and creating it is not allowed`);
      await create(topic);
    }
    await expect.poll(() => aggregator.get('/readyz')).toMatchObject({ status: 200 });
  });
});
