import { randomBytes } from 'node:crypto';
import { KafkaLog } from '@wiki-edits/kafka';
import { rangesOf, readRetried, Retrying, scan } from '@wiki-edits/runtime';
import { planOf } from '@wiki-edits/stream';
import { expect, it } from 'vitest';
import { bytesPerUser } from '../../apps/aggregator/src/jobs/bytes-per-user.job.js';
import { findEditsBehind } from '../../apps/dashboard/src/kafka/edits-behind.js';
import { jobFile } from '../support/job-file.js';
import {
  admin,
  createTopic,
  deleteBefore,
  describeOnKafka,
  edit,
  kafka,
  KEPT_FOR_EVER,
  pipeline,
  produce,
  produceGzipped,
  quiet,
  untilProcessed,
} from '../support/kafka.js';
import { run, start } from '../support/processes.js';

const withLog = (work) => kafka((client) => work(new KafkaLog(client)));

/** A topic's committed records, as text. */
const recordsOf = (topic) =>
  withLog(async (log) => {
    const records = [];
    for (const range of await rangesOf(log, [topic])) {
      for await (const { key, value, headers } of scan(log, range)) {
        const texts = Object.entries(headers).map(([name, bytes]) => [name, `${bytes}`]);
        const { partition } = range;
        records.push({ partition, key: `${key}`, value: `${value}`, ...Object.fromEntries(texts) });
      }
    }
    return records;
  });
const valuesOf = async (topic) => (await recordsOf(topic)).map(({ value }) => value);

/** Topics with no job on them. `letter` makes a letter of the default job, as a member would. */
async function site(sourceConfig) {
  const names = pipeline();
  const { edits, dlq, group, env } = names;
  await Promise.all([createTopic(edits, 2, sourceConfig), createTopic(dlq, 1, KEPT_FOR_EVER)]);
  let offset = 0;
  const letter = (value, headers = {}) => ({
    value,
    headers: {
      ...{ group, reason: 'bad', step: '0 source', 'source-topic': edits },
      ...{ 'source-partition': '1', 'source-offset': `${offset++}`, 'source-timestamp': '5' },
      ...headers,
    },
  });
  return { ...names, letter, command: (...args) => run(['dlq', ...args], { env }) };
}

const defaultPlan = ({ edits, results, dlq, group }) =>
  planOf(bytesPerUser({ editsTopic: edits, resultTopic: results, windowMs: 200 }), {
    group,
    dlqTopic: dlq,
  });

describeOnKafka('dlq', () => {
  it('counts a retried edit once and in its own group alone, and verify finds no fault', async () => {
    const names = pipeline({ PARTITIONS: '1', WINDOW: '200ms' });
    const { edits, results, dlq, group, env } = names;
    const other = { ...env, GROUP_ID: `${group}-other`, RESULT_TOPIC: `${results}-other` };
    await createTopic(edits, 1, { 'message.timestamp.after.max.ms': '86400000' });
    const [now, ahead] = [Date.now(), Date.now() + 7_200_000];
    await produce(edits, [
      ...[ahead, ahead].map((timeMs) => edit('twice', 5, timeMs, { id: 'a' })),
      ...[ahead, now].map((timeMs) => edit('counted', 7, timeMs, { id: 'b' })),
      { value: 'junk' },
    ]);
    const members = [env, other].map((each) => start(['aggregate'], each));
    await expect.poll(() => recordsOf(dlq)).toHaveLength(8);

    expect((await run(['dlq', 'retry'], { env })).lines).toEqual([
      expect.stringContaining(
        'not retryable (its copy at offset 3 was not set aside, and may have counted)',
      ),
      `Retried 2 records for the group ${group}. Left out: 1 as copies, 0 retried before, 1 not retryable`,
    ]);
    for (const each of [group, other.GROUP_ID]) await untilProcessed([edits], each);
    const published = await recordsOf(results);
    expect(published.map(({ value }) => value)).toEqual(['(counted,7)', '(twice,5)']);
    expect(published[1]['window-start']).toBe(published[0]['window-end']);
    expect(await valuesOf(other.RESULT_TOPIC)).toEqual(['(counted,7)']);
    expect((await recordsOf(dlq)).slice(8)).toMatchObject([
      { value: 'junk', group, step: '0 source', 'retry-attempt': '1' },
    ]);
    expect(await members[0].metric('wiki_aggregator_late_records_total')).toBe(0);
    for (const checked of await Promise.all([env, other].map((e) => run(['verify'], { env: e })))) {
      expect(checked).toMatchObject({ code: 0, stdout: expect.stringContaining('0 wrong') });
    }

    const row = { user: 'twice', partition: 0, firstOffset: 5, lastOffset: 5 };
    const behind = (each) =>
      withLog((log) => {
        const plan = defaultPlan({ ...names, group: each });
        const endMs = +published[1]['window-end'];
        return findEditsBehind(log, { plan, idMemory: 100 }, { ...row, endMs });
      });
    expect(await behind(group)).toMatchObject({ count: 1, bytes: 5 });
    expect(await behind(other.GROUP_ID)).toMatchObject({ count: 0 });

    // Without its offsets, the group must know a window that a retried record has opened.
    await Promise.all(members.map((member) => member.stop()));
    await admin((client) => client.deleteGroups([group]));
    await produce(edits, [edit('after', 1, Date.now())]);
    start(['aggregate'], env);
    await expect.poll(() => valuesOf(results)).toContain('(after,1)');
    expect(await valuesOf(results)).toHaveLength(3);
  });

  it('brings back what a mended job had refused, and its late records', async () => {
    const { edits, results, dlq, env } = pipeline({ PARTITIONS: '1' });
    const late = `${edits}-late`;
    const jobWith = (check) =>
      jobFile(`export default ({ editsTopic, resultTopic }) =>
        source(editsTopic, (bytes, { headers }) => ({ ok: true, value: { ...JSON.parse(bytes), unit: +headers.unit } }),
          { time: (order) => order.at, grace: '0ms', idle: 'never', lateTopic: editsTopic + '-late' })
          .distinct((order) => order.id)
          .mapAsync(async (order) => { ${check}; return order; }, { retries: 0 })
          .keyBy(() => 'all').window('1m').sum((order) => order.n * order.unit)
          .map((key, sum) => String(sum)).sink(resultTopic);`);
    const minute = Math.floor(Date.now() / 60_000) - 60;
    const order = (id, n, at) => ({
      value: JSON.stringify({ id, n, at: (minute + at) * 60_000 }),
      // The last two are the producer's own, and must not be taken for a letter's.
      headers: { unit: '10', derived: 'yes', 'retry-attempt': '7' },
    });
    await createTopic(edits, 1);
    await produce(edits, [order('a', 1, 0), order('b', 2, 0), order('b', 2, 0)]);
    await produce(edits, [order('c', 4, 5), order('d', 8, 1), order('d', 8, 1)]);
    const broken = jobWith("if (order.id === 'b') throw new InvalidRecordError('no service')");
    const first = start(['aggregate', '--job', broken], env);
    await expect.poll(() => valuesOf(results)).toEqual(['10']);
    expect(await recordsOf(dlq)).toMatchObject([{ step: '2 mapAsync' }]);
    await first.stop();

    const mended = { ...env, WIKI_JOB: jobWith('') };
    start(['aggregate'], mended);
    expect((await run(['dlq', 'retry'], { env: mended })).stdout).toContain('Retried 1 record ');
    expect((await run(['dlq', 'retry', '--late'], { env: mended })).stdout).toMatch(
      /Retried 1 record /,
    );
    await produce(edits, [order('e', 0, 9)]);
    await expect.poll(() => valuesOf(results)).toEqual(['10', '140']);
    // The id of a record is remembered before its call, so the second copy was dropped as a duplicate.
    expect(await recordsOf(late)).toHaveLength(1);
    expect((await recordsOf(edits)).flatMap((each) => each['retry-attempt']).slice(6, 8)).toEqual([
      '1',
      '1',
    ]);
  });

  it('lists and shows letters as text, and says which cannot be retried', async () => {
    const { edits, dlq, group, letter, command } = await site();
    await produce(dlq, [
      { ...letter('\x1b[2Jv\n', { reason: 'bad \x1b]0;x\x07' }), key: Buffer.from([255]) },
      letter('cut', { 'cut-from-bytes': '9' }),
      letter('item', { 'source-topic': `${group}-shuffle` }),
      letter('result', { derived: 'true' }),
      letter('batch', { reason: 'the batch of offsets 0 to 4 is…', 'source-timestamp': '-1' }),
      letter('theirs', { group: 'theirs' }),
    ]);
    const [list, show, dry] = await Promise.all(
      [['list'], ['show', '0:0'], ['retry', '--dry-run']].map((args) => command(...args)),
    );
    expect(list.lines.map((line) => line.replace(/ +\S+Z +step 0 source +/, ' '))).toEqual([
      '0:0 retryable  bad \\u001b]0;x\\u0007',
      '0:1 not retryable (it was truncated)  bad',
      '0:2 not retryable (it comes from behind a shuffle)  bad',
      '0:3 not retryable (it holds what the job made, and no record)  bad',
      expect.stringContaining('0:4 not retryable (it holds a batch that cannot be unpacked)'),
      `5 letters of the group ${group} on ${dlq}: 1 retryable, 0 retried, 4 not retryable`,
    ]);
    expect(list.stderr).toContain('also has letters of theirs');
    expect(show.stdout).toContain('key      (base64) /w==\nvalue    \\u001b[2Jv\\u000a\n');
    expect(dry.stdout).toContain('Would retry 1 record ');
    expect(dry.stderr).toContain(`Other readers of ${edits} will see`);
    expect(await recordsOf(edits)).toEqual([]);
    expect(await withLog((log) => log.partitionCount(`${group}-retried`))).toBe(0);
  });

  it('retries each letter once through any filters, and forgets letters that are gone', async () => {
    const { edits, dlq, group, letter, command } = await site();
    const at = (day, each) => ({ ...each, timestamp: `${Date.UTC(2020, 0, day)}` });
    const copy = (reason) => letter(edit('u', 1, 0, { id: 'x' }).value, { reason });
    await produce(dlq, [
      at(1, letter('a', { reason: 'No user "a"', trace: 't' })),
      at(2, letter('b')),
      at(3, letter('c', { reason: 'No user "c"' })),
      at(4, letter('d')),
      ...[copy('No user "x"'), copy('bad')],
    ]);
    await command('retry', '--reason', 'no user …');
    await command('retry', '--from', '2020-01-02T00:00:00Z', '--until', '2020-01-04T00:00:00Z');
    expect(await valuesOf(edits)).toEqual(['a', 'c', copy('').value, 'b']);
    expect((await command('retry')).stdout).toMatch(/Retried 1 .* 1 as copies, 4 retried before/);
    expect(await recordsOf(edits)).toMatchObject([
      { partition: 1, 'retry-for': group, 'retry-timestamp': '5', trace: 't' },
      ...[{}, {}, {}, { value: 'd' }],
    ]);

    await deleteBefore(dlq, 1);
    await command('retry');
    expect((await recordsOf(`${group}-retried`)).at(-1)).toMatchObject({
      key: `${dlq}:0:0`,
      value: 'null',
    });

    await admin((client) => client.deleteTopics({ topics: [dlq] }));
    await expect.poll(() => createTopic(dlq, 1, KEPT_FOR_EVER)).toBe(true);
    await produce(dlq, [at(1, letter('e')), at(1, letter('f'))]);
    expect((await command('retry')).stdout).toContain('Retried 2 records');
  });

  it('retries each letter once when a run dies in a transaction, and another is overtaken', async () => {
    const names = await site();
    const { edits, dlq, group, letter, command } = names;
    const values = Array.from({ length: 1_600 }, (_, n) => `${n}`);
    await produce(
      dlq,
      values.map((value) => letter(value)),
    );
    await createTopic(`${group}-retried`, 1, { 'cleanup.policy': 'compact' });

    /** A run that does `interrupt` just before its second commit. */
    const retryUntil = (interrupt) =>
      withLog((log) => {
        let commits = 0;
        const fence = log.fence.bind(log);
        log.fence = async (id) => {
          const writer = await fence(id);
          const begin = async () => {
            const open = await writer.begin();
            const commit = async () => {
              if (++commits === 2) await interrupt();
              await open.commit();
            };
            return { ...open, commit };
          };
          return { begin };
        };
        const settings = { plan: defaultPlan(names), idMemory: 100, topics: [dlq], filter: {} };
        return new Retrying(log, settings, () => undefined).run(quiet.stop);
      });

    // It is left hanging with its records sent, as after a kill.
    let onDeath;
    const death = new Promise((resolve) => (onDeath = resolve));
    let revive;
    const dead = retryUntil(() => new Promise((resolve) => onDeath((revive = resolve))));
    await death;
    const isRetried = async (offset) => {
      const retried = await withLog((log) => readRetried(log, { group, topic: dlq }));
      return retried.has({ group, place: { topic: dlq, partition: 0, offset, timeMs: 0 } });
    };
    expect([await isRetried(499), await isRetried(500)]).toEqual([true, false]);

    let last;
    const overtaken = retryUntil(async () => (last = await command('retry')));
    await expect(overtaken).rejects.toThrow('has taken over');
    expect(last.stdout).toMatch(/Retried 600 records .* 1000 retried before/);
    revive();
    await expect(dead).rejects.toThrow('has taken over');
    expect(await valuesOf(edits)).toEqual(values);
  });

  it("retries a first release's letter only if it holds its record, and gzips what must be", async () => {
    const { edits, dlq, letter, command } = await site({ 'max.message.bytes': '2000' });
    const large = 'x'.repeat(5_000);
    await produceGzipped(edits, [{ value: 'old' }, { value: 'a record' }]);
    const old = (value) => {
      const each = letter(value, { 'source-partition': '0' });
      delete each.headers.step;
      return each;
    };
    await produce(dlq, [old('old'), old('a result'), letter(large), letter(randomBytes(5_000))]);
    expect((await command('retry')).lines).toEqual([
      expect.stringMatching(/^0:1 .*its source has no such record/),
      expect.stringMatching(/^0:3 .*over max.message.bytes/),
      expect.stringContaining('Retried 2 records'),
    ]);
    expect(await valuesOf(edits)).toEqual(['old', 'a record', 'old', large]);
  });

  it('refuses what would lose records, or retry them in vain', async () => {
    const [compacted, expiring, ended] = await Promise.all(
      [{ 'cleanup.policy': 'compact' }, {}, {}].map(site),
    );
    await createTopic(`${expiring.group}-retried`, 1, { 'cleanup.policy': 'delete' });
    await run(['aggregate', '--until-end'], { env: ended.env });
    const outcomes = await Promise.all([
      ...[compacted, expiring, ended].map(({ command }) => command('retry')),
      ended.command('show', '0:7'),
      ended.command('list', '--dlq-topic', 'misspelt'),
    ]);
    expect(outcomes).toMatchObject(
      ['is compacted', 'could forget', '--until-end', 'no letter 0:7', 'does not exist'].map(
        (text) => ({ code: 1, stderr: expect.stringContaining(text) }),
      ),
    );
  });
});
