import { expect, it } from 'vitest';
import { jobFile } from '../support/job-file.js';
import {
  admin,
  consume,
  createTopic,
  describeOnKafka,
  pipeline,
  produce,
} from '../support/kafka.js';
import { complaints, run, start } from '../support/processes.js';

const COMPACTED = { 'cleanup.policy': 'compact' };

function enriching(decoderAndOptions = 'json()') {
  const code = `export default ({ editsTopic, resultTopic }) =>
    source(editsTopic, decodeText).lookup(table(editsTopic + '-rows', ${decoderAndOptions}), String)
      .map(([key, row]) => key + '=' + row).sink(resultTopic);`;
  const names = pipeline({ WIKI_JOB: jobFile(code), PARTITIONS: '1' });
  const rows = `${names.edits}-rows`;
  const setRows = (all) =>
    produce(
      rows,
      Object.entries(all).map(([key, value]) => ({ key, value })),
    );
  const lookUp = (...keys) =>
    produce(
      names.edits,
      keys.map((value) => ({ value })),
    );
  return { ...names, rows, setRows, lookUp };
}

const tableOf = async (member) =>
  JSON.parse((await member.get('/status')).text).reports.state?.tables[0];

describeOnKafka('a table', () => {
  it('is loaded before the first item, and followed, with its tombstones and bad rows', async () => {
    const { edits, results, dlq, rows, setRows, lookUp, aggregate } = enriching();
    await Promise.all([createTopic(rows, 3, COMPACTED), createTopic(edits, 1)]);
    await setRows(Object.fromEntries(Array.from({ length: 20_000 }, (_, n) => [`k${n}`, `${n}`])));
    await setRows({ k1: null });
    await lookUp('k19999', 'k1', 'k2');
    const member = await aggregate();
    const reader = consume(results);
    await expect.poll(reader.values).toEqual(['k19999=19999', 'k1=undefined', 'k2=2']);
    expect(await tableOf(member)).toMatchObject({
      isLoaded: true,
      offsetsRead: 20_001,
      offsets: 20_001,
      keys: 19_999,
    });
    expect(complaints(member)).toEqual([]);

    await setRows({ k3: '{oops' });
    await member.says('cannot be decoded');
    await setRows({ k2: null });
    await expect.poll(() => tableOf(member)).toMatchObject({ keys: 19_998 });
    await setRows({ k1: '-1' });
    await expect.poll(() => tableOf(member)).toMatchObject({ keys: 19_999 });
    await lookUp('k3', 'k1', 'k2');
    await member.says(`the row in ${rows} is unreadable`);
    await setRows({ k3: '3' });
    await expect.poll(() => reader.values().slice(3)).toEqual(['k3=3', 'k1=-1', 'k2=undefined']);
    expect(await consume(dlq).complete()).toEqual([]);
  });

  it('holds the job back, and says why, while it is missing or its decoder fails', async () => {
    const decoder = `((failures) => async (bytes) => {
      if (failures-- > 0) throw new Error('the registry is down');
      return { ok: true, value: String(bytes) };
    })(2)`;
    const { edits, results, rows, env, setRows, lookUp } = enriching(decoder);
    await createTopic(edits, 1);
    const first = start(['aggregate'], env);
    await first.says(`the topic ${rows} does not exist yet`);
    expect(await first.get('/readyz')).toMatchObject({
      status: 503,
      text: expect.stringContaining(rows),
    });
    await first.says(`--create --topic ${rows} --config cleanup.policy=compact`);
    await createTopic(rows, 1);
    await first.says('has cleanup.policy=delete, which lets its rows expire');
    await first.ready();
    expect(await first.stop()).toBe(0);

    await setRows({ a: '1' });
    await lookUp('a');
    const member = start(['aggregate'], env);
    await member.says(`the decoder of ${rows} fails: the registry is down`);
    await expect.poll(consume(results).values).toEqual(['a=1']);
  });

  it('is loaded afresh when its topic is created again', async () => {
    const { results, rows, setRows, lookUp, aggregate } = enriching();
    await createTopic(rows, 1, COMPACTED);
    await setRows({ a: '1', b: '2' });
    const member = await aggregate();
    await admin((client) => client.deleteTopics({ topics: [rows] }));
    await member.says(`the topic ${rows} does not exist yet`);
    await createTopic(rows, 1, COMPACTED);
    await setRows({ c: '3' });
    await expect.poll(() => tableOf(member)).toMatchObject({ isLoaded: true, keys: 1 });
    await lookUp('a', 'c');
    await expect.poll(consume(results).values).toEqual(['a=undefined', 'c=3']);
  });

  it('that grows past its size ends the member with advice, and so does the next start', async () => {
    const { rows, env, setRows, aggregate } = enriching('json(), { maxBytes: 250 }');
    await createTopic(rows, 1, COMPACTED);
    await setRows({ a: '1', b: '2' });
    const member = await aggregate();
    await setRows({ c: '3' });
    const advice = expect.stringMatching(/has passed its 250 bytes, at 2 keys.*maxBytes/);
    expect([await member.closed, member.stderr]).toEqual([1, advice]);
    expect(await run(['aggregate'], { env })).toMatchObject({ code: 1, stderr: advice });
  });
});

it('a job with a table is refused without Kafka', async () => {
  const { env } = enriching();
  expect(
    await run(['replay', '-', '--no-kafka'], {
      env: { ...env, KAFKA_BROKERS: undefined },
      input: 'a\n',
    }),
  ).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('the job needs Kafka, for its table'),
  });
});
