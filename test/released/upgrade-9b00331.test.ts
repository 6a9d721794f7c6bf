import { expect, it } from 'vitest';
import { createTopic, describeOnKafka, KEPT_FOR_EVER } from '../support/kafka.js';
import { start } from '../support/processes.js';
import { LONG_TIMEOUT } from './support/concurrency.js';
import { produceInput, queryStores, retryDeadLetters } from './support/job-run.js';
import { createNamespace } from './support/namespace.js';
import { createDraft, createInput, createOrder, createPayment } from './support/orders.js';
import { getRecords, startReader } from './support/records.js';
import { getReleaseBuild, resolveJob } from './support/release.js';
import { toEpochMs } from './support/time.js';
import { computeResults } from './support/upgrade-model.js';
import { configureRelease, replaceMember } from './support/upgrade.js';

const GRACE_HOURS = 1;
const SHOPS = ['tea', 'ink'];

// The release dead-letters these. Each is retried after another round, and counts at the time of
// that round's heartbeat.
const DRAFTS = [
  { order: createDraft(0.15, 'd0', 'tea', 10_000), retryHours: 2 },
  { order: createDraft(0.25, 'd1', 'ink', 20_000), retryHours: 3.5 },
  { order: createDraft(0.35, 'd2', 'tea', 40_000), retryHours: 4.2 },
];

// The upgrade comes at a watermark of 2.5 h. Then the windows from 2 h, both shops' sessions and
// several timers are open, o4 and o5 await payments, and p3 awaits its order.
const ROUNDS = [
  {
    orders: [
      createOrder(0.1, 'o1', 'tea', 1),
      createOrder(0.3, 'o2', 'ink', 2),
      createOrder(1.4, 'o3', 'tea', 4),
      createOrder(1.2, 'o4', 'ink', 8),
    ],
    payments: [createPayment(0.6, 'p1', 'o1')],
    heartbeatHours: 2,
  },
  {
    orders: [
      createOrder(2.3, 'o5', 'tea', 16),
      createOrder(2.1, 'o6', 'ink', 32),
      createOrder(2.9, 'o7', 'tea', 64),
    ],
    payments: [createPayment(2.2, 'p2', 'o3'), createPayment(2.4, 'p3', 'o8')],
    heartbeatHours: 3.5,
  },
  {
    orders: [createOrder(3.3, 'o8', 'ink', 128), createOrder(3.6, 'o9', 'tea', 256)],
    payments: [createPayment(3.7, 'p4', 'o5'), createPayment(3.8, 'p5', 'd1')],
    heartbeatHours: 4.2,
  },
];
const FINAL_HOURS = 12;

const EXPECTED_RESULTS = computeResults(
  [
    ...ROUNDS.flatMap(({ orders }) => orders),
    ...DRAFTS.map(({ order, retryHours }) => ({ ...order, timeMs: toEpochMs(retryHours) })),
  ],
  ROUNDS.flatMap(({ payments }) => payments),
);

const getExpectedResponse = (shop) => ({
  path: `sums/${shop}`,
  results: EXPECTED_RESULTS.filter(({ item }) => item.branch === 'window' && item.key === shop)
    .map(({ item: { value, startMs, endMs } }) => ({ value, startMs, endMs }))
    .sort((a, b) => b.startMs - a.startMs),
});

describeOnKafka('an upgrade from 9b00331', () => {
  it(
    'keeps windows, sessions, a join, timers, a store and retries',
    LONG_TIMEOUT,
    async (context) => {
      const namespace = createNamespace({ WIKI_JOB: resolveJob('upgrade.js') });
      const build = getReleaseBuild('9b00331', context);
      const release = configureRelease(build, 'upgrade.js', namespace.env);
      const { edits, lines, results, dlq } = namespace;
      const topics = [edits, lines, results, dlq];
      await Promise.all(topics.map((topic) => createTopic(topic, 2, KEPT_FOR_EVER)));
      const reader = await startReader([edits, results, dlq]);

      const produceRound = (round) => produceInput(namespace, createInput(round));
      const waitForResults = ({ heartbeatHours }) => {
        const watermarkMs = toEpochMs(heartbeatHours - GRACE_HOURS);
        const dueCount = EXPECTED_RESULTS.filter(({ timeMs }) => timeMs < watermarkMs).length;
        return expect
          .poll(() => getRecords(reader.records, results).length)
          .toBeGreaterThanOrEqual(dueCount);
      };
      const retryOnRelease = ({ order }) =>
        retryDeadLetters(release, [['--reason', `order ${order.id} `]], release.command);
      const startRelease = (env) =>
        start(['aggregate'], { ...release.env, ...env }, release.command);

      const drafts = DRAFTS.map(({ order }) => order);
      await produceRound({ ...ROUNDS[0], orders: [...ROUNDS[0].orders, ...drafts] });
      const rejectingMember = startRelease({ REJECT_DRAFTS: '1' });
      await expect.poll(() => getRecords(reader.records, dlq)).toHaveLength(DRAFTS.length);
      expect(await rejectingMember.stop()).toBe(0);

      await retryOnRelease(DRAFTS[0]);
      await produceRound(ROUNDS[1]);
      const oldMember = startRelease();
      await Promise.all([retryOnRelease(DRAFTS[1]), waitForResults(ROUNDS[1])]);

      const newMember = await replaceMember(oldMember, namespace.env, () =>
        produceRound(ROUNDS[2]),
      );
      // With no filter, it must skip the two dead letters that the release has retried.
      await retryDeadLetters(namespace, [[]]);
      await waitForResults(ROUNDS[2]);
      await produceRound({ heartbeatHours: FINAL_HOURS });
      await waitForResults({ heartbeatHours: FINAL_HOURS });

      const queries = SHOPS.map((shop) => `sums/${shop}`);
      await expect
        .poll(() => queryStores(newMember, { queries }))
        .toEqual(SHOPS.map(getExpectedResponse));
      expect(await newMember.stop()).toBe(0);

      const records = await reader.readToEnd();
      expect(
        getRecords(records, results)
          .map(({ timeMs, key, value }) => `${timeMs} ${key} ${value}`)
          .sort(),
      ).toEqual(
        EXPECTED_RESULTS.map(
          ({ timeMs, item }) => `${timeMs} ${item.key} ${JSON.stringify(item)}`,
        ).sort(),
      );
      const retriedRecords = getRecords(records, edits).filter(
        ({ headers }) => headers['retry-for'],
      );
      expect(retriedRecords.map(({ key }) => key).sort()).toEqual(drafts.map(({ id }) => id));
      expect(getRecords(records, dlq)).toHaveLength(DRAFTS.length);
    },
  );
});
