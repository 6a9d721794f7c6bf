import { expect, it } from 'vitest';
import { jobFile } from '../support/job-file.js';
import { consume, createTopic, describeOnKafka, pipeline, produce } from '../support/kafka.js';
import { complaints, start } from '../support/processes.js';

const KEYS = 60_000;
const T = Date.now() - 3_600_000;

/** Each key's first item sets a timer, which tells how many items the key has had by then. */
const REMINDERS = `export default ({ editsTopic, resultTopic }) =>
  source(editsTopic, decodeText, { grace: 0, idle: 'never' }).keyBy(String).process({
    onItem: (count = 0, key, { timeMs, setTimer }) => (count === 0 && setTimer(timeMs + 60_000), count + 1),
    onTimer: (count, { key, emit }) => void (key.endsWith('00') && emit(key + '=' + count)),
  }).sink(resultTopic);`;

const stateKeysOf = async (member) => {
  const { text } = await member.get('/metrics');
  return text.match(/(?<=^wiki_aggregator_state_keys.* )\d+$/gm)?.reduce((sum, n) => sum + +n, 0);
};

describeOnKafka('a rebalance', () => {
  it('restores only the tasks that move, shows how far they are, and their timers fire once', async () => {
    const { edits, results, group, env, aggregate } = pipeline({
      WIKI_JOB: jobFile(REMINDERS),
      SESSION_TIMEOUT: '3s',
    });
    await createTopic(edits, 1);
    const keys = Array.from({ length: KEYS }, (_, n) => `k${n}`);
    const send = (all, timeMs) =>
      produce(
        edits,
        all.map((value) => ({ value, timestamp: `${timeMs}` })),
      );
    for (let at = 0; at < KEYS; at += 20_000) await send(keys.slice(at, at + 20_000), T);
    await send(['tick'], T + 1);
    const stayer = await aggregate();
    // A key has a state and a timer, and each partition has its position.
    await expect.poll(() => stateKeysOf(stayer)).toBe(2 * KEYS + 6);
    const restores = (member) => member.metric('wiki_aggregator_restores_total');
    expect(await restores(stayer)).toBe(6);

    const joiner = start(['aggregate'], env);
    const restoring = async () =>
      JSON.parse((await joiner.get('/status')).text).reports.state?.restoring;
    await expect.poll(restoring, { interval: 5 }).toMatchObject(
      Array(3).fill({
        topic: `${group}-changelog`,
        offsets: expect.toSatisfy((n) => n > KEYS / 6),
      }),
    );
    await joiner.ready();
    await stayer.says(/Reading .* partitions \d, \d, \d of \S+-shuffle/);
    expect([await restores(stayer), await restores(joiner), await restoring()]).toEqual([6, 3, []]);

    const asked = keys.filter((key) => key.endsWith('00'));
    await send(asked, T + 2);
    await joiner.stop('SIGKILL');
    await send(['tick'], T + 120_000);
    await expect.poll(() => stateKeysOf(stayer)).toBe(6);
    expect(await restores(stayer)).toBe(9);
    const values = (await consume(results).complete()).map(({ value }) => value);
    expect(values.sort()).toEqual(asked.map((key) => `${key}=2`).sort());
    expect(complaints(stayer)).toEqual([]);
  });
});
