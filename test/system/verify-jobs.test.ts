import { KafkaLog } from '@wiki-edits/kafka';
import { scan } from '@wiki-edits/runtime';
import { describe, expect, it } from 'vitest';
import { wholeTopic } from '../../libs/runtime/src/log/scan.js';
import { jobFile } from '../support/job-file.js';
import {
  createTopic,
  describeOnKafka,
  edit,
  kafka,
  pipeline,
  produce,
  windowStart,
} from '../support/kafka.js';
import { run, start } from '../support/processes.js';

const MINUTE = 60_000;
const T = windowStart(Date.now(), MINUTE) - 300 * MINUTE;
const CLEAN = '0 missing, 0 repeated, 0 wrong';
const ONE_LATE = '; results lack 1 late and 0 dead-lettered records, unless retried';
const page = { channel: '#en.wikipedia', title: 'Tea' };

// An edit war, a copy, junk, an edit that is late for `edit-wars` alone, and an edit two hours on.
const EDITS = [
  edit('a', 5, T, { ...page, id: '1' }),
  edit('b\x1b[2J', -5, T + 1_000, page),
  edit('a', 5, T, { ...page, id: '1' }),
  edit('a', 5, T + 9_000, page),
  { key: 'a', value: 'junk', timestamp: `${T}` },
  edit('a', 7, T, page),
  edit('c', 1, T + 120 * MINUTE, page),
];

const recordsIn = (topic) =>
  kafka(async (client) => {
    const [log, records] = [new KafkaLog(client), []];
    for (const range of await wholeTopic(log, topic))
      for await (const record of scan(log, range))
        records.push({ ...record, headers: record.headers });
    return records;
  });

async function afterBoundedRun(job) {
  const names = pipeline({ PARTITIONS: '2' });
  await createTopic(names.edits, 2);
  await produce(names.edits, EDITS);
  const ran = await run(['aggregate', '--job', job, '--until-end'], { env: names.env });
  expect(ran.code, ran.stderr).toBe(0);
  const verify = (...flags) => run(['verify', '--job', job, ...flags], { env: names.env });
  return { ...names, verify };
}

describe('wiki-edits verify --job', () => {
  const items = "source('in', json(), { grace: 0 })";
  it.each([
    [`${items}.lookup(table('rates', json()), String)`, 'its lookup saw the table rates'],
    [`${items}.mapAsync(async (item) => item)`, 'its mapAsync got answers that are not kept'],
    ["source('in', json())", 'it is not on event time'],
  ])('refuses %s', async (chain, why) => {
    expect(
      await run(['verify', '--job', jobFile(`export default ${chain}.sink('out');`)]),
    ).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(`my-job cannot be checked: ${why}`),
    });
  });
});

describeOnKafka('wiki-edits verify --job, on Kafka', () => {
  it.each([
    ['trending-pages', 20, 1],
    ['edit-wars', 3, 2],
  ])('passes a bounded run of %s', async (job, count, deadLetterCount) => {
    expect(await (await afterBoundedRun(job)).verify()).toMatchObject({
      code: 0,
      lines: [
        `Checked ${count} results and ${deadLetterCount} dead letters against 7 records: ${CLEAN}; results lack ${deadLetterCount - 1} late and 1 dead-lettered record, unless retried`,
      ],
      stderr: '',
    });
  });

  it('passes edit-sessions, and finds a changed, a missing and a repeated result', async () => {
    const { results, verify } = await afterBoundedRun('edit-sessions');
    expect(await verify()).toMatchObject({ code: 0, stdout: expect.stringContaining('3 results') });

    // Kafka changes no record, so the check is pointed at a copy of the sink.
    const [a, b, c] = (await recordsIn(results))
      .sort((one, other) => Buffer.compare(one.key, other.key))
      .map(({ key, value, headers, timeMs }) => ({ key, value, headers, timestamp: `${timeMs}` }));
    const changed = { ...a, value: String(a.value).replace('"bytes":17', '"bytes":11') };
    const ofOtherGroup = { ...b, headers: { ...b.headers, group: 'other' } };
    const copy = `${results}-copy`;
    await createTopic(copy, 1);
    await produce(copy, [changed, ofOtherGroup, c, c, { value: 'by hand' }]);

    const { code, lines, stderr } = await verify('--result-topic', copy);
    expect(lines.sort()).toEqual([
      'Checked 3 results and 1 dead letters against 7 records: 1 missing, 1 repeated, 1 wrong; results lack 0 late and 1 dead-lettered record, unless retried',
      expect.stringMatching(/^missing: .*-copy, key b\\u001b\[2J, window .*"bytes":-5}$/),
      expect.stringMatching(/^repeated: .*-copy partition 0, offset 3, key c, /),
      expect.stringMatching(/^wrong: .* offset 0, key a, .*"bytes":11} should be .*"bytes":17}$/),
    ]);
    expect(stderr).toContain('1 records in the sinks are left out');
    expect(code).toBe(1);
  });

  it('passes a running join whose time ran on in silence, with a late record and its retry', async () => {
    const { edits: orders, results, dlq, env } = pipeline({ PARTITIONS: '2' });
    const payments = `${orders}-payments`;
    const job = jobFile(`
      const byId = (topic) => source(topic, json(), { grace: 0, idle: '1s' }).keyBy(({ id }) => id);
      export default byId('${orders}')
        .leftJoin(byId('${payments}'), { before: 0, after: '1s' })
        .map(([order, payment]) => order.id + (payment ? ' paid' : ' unpaid'))
        .sink('${results}');`);
    const record = (id, timeMs) => ({ key: id, value: `{"id":"${id}"}`, timestamp: `${timeMs}` });
    const verify = () => run(['verify', '--job', job], { env });
    await Promise.all([orders, payments, results].map((topic) => createTopic(topic, 2)));
    await produce(orders, [record('a', T), record('b', T)]);
    await produce(payments, [record('a', T + 100)]);
    expect(await verify()).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('nothing to check'),
    });

    await start(['aggregate', '--job', job], env).ready();
    await expect.poll(() => recordsIn(results)).toHaveLength(2);
    // In a backlog this payment would have been in time.
    await produce(payments, [record('b', T + 500)]);
    await expect.poll(() => recordsIn(dlq)).toHaveLength(1);
    await expect.poll(verify).toMatchObject({
      code: 0,
      lines: [`Checked 2 results and 1 dead letters against 4 records: ${CLEAN}${ONE_LATE}`],
      stderr: expect.stringMatching(
        /may be still to come.*1 records were late or ahead by the clock/s,
      ),
    });

    // The payment now counts at its partition's present time, when its order has long gone.
    expect(await run(['dlq', 'retry', '--job', job], { env })).toMatchObject({ code: 0 });
    await expect.poll(verify).toMatchObject({
      code: 0,
      lines: [`Checked 2 results and 1 dead letters against 5 records: ${CLEAN}${ONE_LATE}`],
    });
  });

  it('with --job all, checks each job in turn, and names those that it cannot', async () => {
    const { edits, results, env } = pipeline();
    await Promise.all([edits, results].map((topic) => createTopic(topic, 1)));
    const { code, lines } = await run(['verify', '--job', 'all'], { env });
    expect(lines).toEqual(
      [
        ...[/^bytes-per-user, in the group group-/, /^Not checked: nothing to check/],
        /^total-bytes cannot be checked: it is not on event time/,
        ...['trending-pages', 'edit-sessions', 'edit-wars'].flatMap((name) => [
          `${name}, in the group wiki-${name}:`,
          /^Not checked: /,
        ]),
      ].map((line) => expect.stringMatching(line)),
    );
    expect(code).toBe(1);
  });
});
