import { expect, it } from 'vitest';
import {
  admin,
  createTopic,
  deleteBefore,
  describeOnKafka,
  edit,
  pipeline,
  produce,
  produceGzipped,
  topics,
} from '../support/kafka.js';
import { complaints, start } from '../support/processes.js';
import { result } from '../support/results.js';

const json = async (service, path) => JSON.parse((await service.get(path)).text);

describeOnKafka('the dashboard service', () => {
  it('creates no topic, joins no group, and refuses what it does not serve', async () => {
    const { env, edits, results, group } = pipeline();
    const dashboard = await start(['dashboard'], env).ready();
    await dashboard.says('The dashboard is at');
    const requests = [
      ['/', { method: 'POST' }, 405],
      ['/api/results?window=soon', {}, 400],
      ['/api/edits?window=0&partition=0&user=a', {}, 404],
      ['/api/result?window=0&partition=0&user=a', {}, 404],
      ['/..%2fapps/cli/main.js', {}, 404],
      ['/api/events', { method: 'HEAD' }, 200],
    ];
    for (const [path, init, status] of requests) {
      expect(await dashboard.get(path, init), path).toMatchObject({ status });
    }
    expect(await topics((all) => Promise.all([edits, results].map((t) => all.exists(t))))).toEqual([
      false,
      false,
    ]);
    const { groups } = await admin((client) => client.listGroups());
    expect(groups.map(({ groupId }) => groupId)).not.toContain(group);
    expect(await dashboard.stop()).toBe(0);
    expect(complaints(dashboard)).toEqual([]);
  });

  it("starts with whole windows of its own group's results alone", async () => {
    const { env, results, group } = pipeline();
    // So many partitions that it reads the last 1,500 offsets of each.
    await createTopic(results, 100);
    const T = Date.now() - 60_000;
    const busy = [0, 1, 2].flatMap((second) =>
      Array.from({ length: 600 }, (_, n) => result(group, 0, T + second * 1_000, `user${n}`)),
    );
    await produceGzipped(results, busy);
    const quiet = [result(group, 1, T, 'quiet'), result(group, 1, T + 2_000, 'quiet')];
    const foreign = [
      result('other', 1, T + 2_000, 'theirs'),
      { value: 'junk' },
      { value: 'junk', headers: { group } },
    ];
    await produce(
      results,
      [...quiet, ...foreign].map((message) => ({ ...message, partition: 1 })),
    );

    const dashboard = await start(['dashboard'], env).ready();
    await expect
      .poll(() => json(dashboard, '/api/results'))
      .toMatchObject({
        series: [
          { startMs: T + 1_000, results: 600 },
          { startMs: T + 2_000, results: 601 },
        ],
        window: { partitions: [0, 1], rows: { length: 100 } },
      });
  });

  it('finds what retention has left of the edits behind a result', async () => {
    const { env, edits, aggregate } = pipeline({ PARTITIONS: '1', WINDOW: '200ms' });
    await aggregate();
    const nowMs = Date.now();
    await produce(edits, [edit('a', 1, nowMs), edit('a', 2, nowMs)]);
    const dashboard = await start(['dashboard'], env).ready();
    const latest = async () => (await json(dashboard, '/api/results')).window;
    await expect.poll(latest).toMatchObject({ rows: [{ user: 'a', bytes: 3 }] });
    await deleteBefore(edits, 1);
    const found = await json(
      dashboard,
      `/api/edits?window=${(await latest()).startMs}&partition=0&user=a`,
    );
    expect(found).toEqual({ count: 1, bytes: 2, edits: [{ offset: 1, timeMs: nowMs, bytes: 2 }] });
  });
});
