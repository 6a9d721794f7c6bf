import { expect, it, onTestFinished } from 'vitest';
import { startLocalBroker } from '../../apps/cli/src/local-kafka/local-broker.js';
import { consume, describeWithJava, edit, produceAt, quiet, tools } from '../support/kafka.js';
import { run, start } from '../support/processes.js';

const T = Math.floor(Date.now() / 60_000 - 120) * 60_000;
const page = { channel: '#en.wikipedia', title: 'Tea' };

// These jobs' groups and topics have fixed names, so the test needs a broker of its own.
describeWithJava('--job all', () => {
  it('runs each job in its own group, and one that is refused stops no other', async () => {
    const local = await startLocalBroker(tools, { usualPort: 0, ...quiet });
    onTestFinished(() => local.close());
    const { address } = local;
    const env = { KAFKA_BROKERS: address, PARTITIONS: '2' };
    // This leaves the group of total-bytes with the state of another job.
    const wrong = await start(
      [
        'aggregate',
        '--job',
        'edit-sessions',
        '--group',
        'wiki-total-bytes',
        '--result-topic',
        'other',
      ],
      env,
    ).ready();
    await expect.poll(() => wrong.metric('wiki_aggregator_transactions_total')).toBeGreaterThan(1);
    await wrong.stop();
    const edits = [
      ['a', 5],
      ['b', -5],
      ['a', 5],
    ].map(([user, bytes], n) => edit(user, bytes, T + n, page));
    const closers = [0, 1].map((partition) => ({ ...edit('c', 1, T + 3_600_000), partition }));
    await produceAt(address, 'wiki-edits', [...edits, ...closers]);

    const member = start(['aggregate', '--job', 'all'], env);
    await member.says(/"group":"wiki-total-bytes".*This job cannot run, and the others go on/);
    const results = {
      'wiki-aggregator': 4,
      'wiki-trending-pages': 10,
      'wiki-edit-sessions': 2,
      'wiki-edit-wars': 3,
    };
    for (const [group, count] of Object.entries(results)) {
      await expect
        .poll(() => member.metric(`wiki_aggregator_results_total{group="${group}"}`))
        .toBe(count);
    }
    const { text } = await member.get('/metrics');
    const types = text.match(/^# TYPE .*/gm);
    expect(types).toEqual([...new Set(types)]);
    expect(text).toContain('wiki_aggregator_commit_delay_seconds_count{group="wiki-aggregator"}');
    expect(await member.get('/readyz')).toMatchObject({
      status: 503,
      text: expect.stringMatching(
        /^kafka-consumer:wiki-total-bytes: the group .* holds the state of.*\n$/,
      ),
    });
    const [war] = await consume('wiki-edit-wars', address).complete();
    expect(JSON.parse(war.value)).toEqual({ ...page, reverts: 2, timeMs: T + 2 });
    expect(await member.stop()).toBe(0);
    expect(member.stderr).not.toContain('Warning');
  });
});

it("--job all refuses to give the default job another's group", async () => {
  expect(await run(['aggregate', '--job', 'all', '--group', 'wiki-edit-wars'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--group and --result-topic are those of bytes-per-user'),
  });
});
