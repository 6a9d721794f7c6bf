import { connectProducer } from '@wiki-edits/kafka';
import { expect, it } from 'vitest';
import {
  consume,
  createTopic,
  describeOnKafka,
  edit,
  kafka,
  pipeline,
  produce,
} from '../support/kafka.js';
import { start } from '../support/processes.js';

const NAMES = [
  '42',
  '[1]',
  '__proto__',
  'a,b)',
  '<img src=x>',
  '"q"\\',
  'ワーナー',
  '\x1b[2J\x9b',
  'x\n(y,1)',
];
const PRINTED = [...NAMES.slice(0, -2), '\\u001b[2J\\u009b', 'x\\u000a(y,1)'];

describeOnKafka('awkward input', () => {
  it('names are plain text in results, and harmless when printed', async () => {
    const { edits, results, env, aggregate } = pipeline({ WINDOW: '200ms', PARTITIONS: '1' });
    const aggregator = await aggregate();
    const now = Date.now();
    await produce(
      edits,
      NAMES.flatMap((name) => [edit(name, 3, now), edit(name, -8, now)]),
    );
    await expect.poll(() => aggregator.metric('wiki_aggregator_results_total')).toBe(NAMES.length);

    const tail = (...flags) => start(['tail', ...flags], env);
    const [plain, partition, json] = [tail(), tail('--format', 'partition'), tail('--format=json')];
    await expect.poll(plain.lines).toEqual(PRINTED.map((name) => `(${name},-5)`));
    await expect.poll(partition.lines).toEqual(PRINTED.map((name) => `0> (${name},-5)`));
    await expect
      .poll(() => json.lines().map((line) => JSON.parse(line)))
      .toMatchObject(NAMES.map((user) => ({ user, bytes: -5, edits: 2, lastOffset: 17 })));
    expect(json.stdout).not.toMatch(/[^\P{Cc}\n]/u);
    expect(await plain.stop()).toBe(0);

    expect(await consume(results).complete()).toMatchObject(
      NAMES.map((name) => ({ key: name, value: `(${name},-5)` })),
    );
    expect((await aggregator.get('/metrics')).text).not.toContain('__proto__');
  });

  it('aborted records are not counted though transactions overlap, and a marker is last', async () => {
    const { edits, results, group, aggregate } = pipeline({ WINDOW: '200ms' });
    await createTopic(edits, 1);
    const now = Date.now();
    await kafka(async (client) => {
      const begin = async (bytes) => {
        const producer = await connectProducer(client, { transactionalId: `${group}-${bytes}` });
        const transaction = await producer.transaction();
        await transaction.send({ topic: edits, messages: [edit('a', bytes, now)] });
        return transaction;
      };
      const [outer, inner, kept] = [await begin(100), await begin(10), await begin(1)];
      await inner.abort();
      await outer.abort();
      await kept.commit();
    });

    const aggregator = await aggregate();
    await expect.poll(() => aggregator.metric('wiki_aggregator_results_total')).toBe(1);
    expect(await consume(results).complete()).toMatchObject([{ value: '(a,1)' }]);
  });
});
