import { edit } from '../../support/kafka.js';
import {
  createDraft,
  createInput,
  createOrder,
  createPayment,
  toMessage,
} from '../support/orders.js';
import { toEpochMs } from '../support/time.js';

// Of two partitions, Bo has the first and Ada the second.
const [ADA, BO] = ['Demo Ada', 'Demo Bo'];
const REJECT_DRAFTS = { REJECT_DRAFTS: '1' };
const RETRY_ALL = [];
const selectOrder = (id) => ['--reason', `order ${id} `];
const toIsoTime = (hours) => new Date(toEpochMs(hours)).toISOString();

const createEdit = (hours, user, bytes, title) =>
  edit(user, bytes, toEpochMs(hours), { id: `w:${hours}${user}`, channel: '#demo', title });

/** Edits without a title, one in each partition. */
const createClosingEdits = (hours) => [ADA, BO].map((user) => createEdit(hours, user, 0));

const createInvalidRecord = (hours) => ({
  ...{ partition: 0, key: 'k', value: 'junk', timestamp: `${toEpochMs(hours)}` },
  headers: { origin: 'test' },
});

const EVENT_TIME = {
  name: 'event-time',
  job: 'event-time.js',
  // The stored topology signature has a hash of the topic names, so they cannot be replaced.
  namespaceId: 'evt-time',
  partitionCounts: { edits: 2, lines: 2 },
  before: [
    {
      env: REJECT_DRAFTS,
      input: createInput({
        orders: [
          createOrder(0.1, 'o1', 'tea', 1),
          createOrder(0.3, 'o2', 'café 名', 2),
          createOrder(0.2, 'o3', 'tea', 4),
          // The fold throws on 13, which gives a dead letter from behind a shuffle.
          createOrder(0.4, 'o4', 'ink', 13),
          createDraft(0.5, 'd1', 'tea', 1_000),
          createDraft(0.6, 'd2', 'ink', 2_000),
          createDraft(0.7, 'd3', 'café 名', 4_000),
          createOrder(1.3, 'o5', 'tea', 8),
          createOrder(1.7, 'o6', 'café 名', 16),
        ],
        payments: [createPayment(0.6, 'p1', 'o1'), createPayment(1.8, 'p2', 'o8')],
        heartbeatHours: 2,
      }),
    },
    {
      // The watermark ends at 2.5 h. Earlier items are in the changelogs, and later ones only in
      // the shuffles.
      retries: [selectOrder('d1')],
      input: createInput({
        orders: [
          createOrder(0.8, 'late', 'tea', 8_000),
          createOrder(2.1, 'o7', 'tea', 32),
          createOrder(2.3, 'o8', 'café 名', 64),
          createOrder(2.4, 'o9', 'tea', 128),
          ...[2.6, 2.65, 2.7, 2.75].map((hours, index) =>
            createOrder(hours, `o1${index}`, 'tea', 200 + index),
          ),
          createOrder(3.2, 'o14', 'ink', 256),
        ],
        payments: [
          createPayment(2.2, 'p3', 'o5'),
          createPayment(2.45, 'p4', 'o15'),
          createPayment(3.1, 'p5', 'o7'),
        ],
        heartbeatHours: 3.5,
      }),
    },
  ],
  pendingRetries: [selectOrder('d2')],
  next: {
    retries: [RETRY_ALL, ['--late']],
    input: createInput({
      orders: [
        createOrder(2.8, 'o15', 'café 名', 512),
        createOrder(2.9, 'o7', 'tea', 32),
        createOrder(3.3, 'o16', 'tea', 5),
        createOrder(3.6, 'o17', 'tea', null),
        createOrder(7.1, 'o18', 'tea', 7),
      ],
      payments: [createPayment(3.4, 'p6', 'o9'), createPayment(3.45, 'p7', 'o6')],
      heartbeatHours: 9.5,
    }),
  },
  commands: ['tail'],
  queries: ['counts/tea', 'counts/café 名', 'totals/tea'],
};

const INGESTION_TIME = {
  name: 'ingestion-time',
  job: 'ingestion-time.js',
  // Items from several source partitions would reach a running aggregate in no fixed order.
  partitionCounts: { edits: 1 },
  before: [
    {
      env: REJECT_DRAFTS,
      input: {
        edits: [
          createOrder(0.1, 'o1', 'tea', 1),
          createOrder(0.2, 'o2', 'ink', 2),
          createDraft(0.3, 'd1', 'tea', 1_000),
          createDraft(0.4, 'd2', 'ink', 2_000),
          createDraft(0.5, 'd3', 'tea', 4_000),
          createOrder(1, 'o3', 'tea', 8),
        ].map(toMessage),
      },
    },
    {
      retries: [selectOrder('d1')],
      input: {
        edits: [
          createOrder(1.2, 'o4', 'ink', 16),
          // At the window's start, the watermark and the open window give a retried record the same time.
          createOrder(2, 'o5', 'tea', 32),
          createOrder(2, 'o6', 'ink', 64),
        ].map(toMessage),
      },
    },
  ],
  pendingRetries: [selectOrder('d2')],
  next: {
    retries: [RETRY_ALL],
    input: {
      edits: [
        createOrder(2.3, 'o5', 'tea', 32),
        createOrder(2.4, 'o7', 'tea', 129),
        createOrder(2.5, 'o8', 'tea', null),
        ...[10, 11, 12].flatMap((hours) =>
          ['tea', 'ink'].map((shop) => createOrder(hours, `${shop}${hours}`, shop, 0)),
        ),
      ].map(toMessage),
    },
  },
  closingHours: 10,
  commands: ['tail'],
  queries: ['maxima/tea', 'maxima/ink', 'totals/tea'],
};

/** Ada and Bo revert each other on one page, before and after the snapshot. */
const EDIT_RUNS = {
  partitionCounts: { edits: 2 },
  before: [
    {
      input: {
        edits: [
          createEdit(0.1, ADA, 5, 'A'),
          createEdit(0.2, BO, 3, 'B'),
          createInvalidRecord(0.2),
          createEdit(0.9, ADA, 7, 'A'),
          createEdit(1.01, BO, -7, 'A'),
          createEdit(1.02, ADA, 7, 'A'),
          ...createClosingEdits(1.05),
        ],
      },
    },
  ],
  next: {
    input: {
      edits: [
        createEdit(1.06, BO, -7, 'A'),
        { ...createEdit(1.02, ADA, 7, 'A'), timestamp: `${toEpochMs(1.07)}` },
        createEdit(1.08, ADA, 9, 'B'),
        ...createClosingEdits(10),
      ],
    },
  },
};

const BOUNDED_RUN = {
  job: 'blocked-call.js',
  env: { INPUT_FROM: toIsoTime(0.15), INPUT_UNTIL: toIsoTime(3) },
  partitionCounts: { edits: 1 },
  // It is within the time range, but past the end offset that the first run stored.
  next: { input: { edits: [toMessage(createOrder(2.5, 'o7', 'tea', 64))] } },
};
const BOUNDED_INPUT = {
  edits: [0.1, 0.2, 1.1, 1.2, 1.3, 2.1].map((hours, index) =>
    toMessage(createOrder(hours, `o${index + 1}`, 'tea', 2 ** index)),
  ),
};

/**
 * The release ran once for each run in `before`, then retried `pendingRetries`, and the snapshot was
 * taken. `next` is the run that follows. A run first passes each of its `retries` to `dlq retry`,
 * and then produces its `input`.
 *
 * `commands` must be able to read the output, and `queries` are paths under `/state/`. Output from
 * `closingHours` on is ignored: on ingestion time those records only close the earlier windows.
 */
export const SCENARIOS = [
  EVENT_TIME,
  INGESTION_TIME,
  ...[
    { name: 'bytes-per-user', job: 'bytes-per-user', commands: ['tail', 'verify'] },
    { name: 'trending-pages', job: 'trending-pages' },
    { name: 'edit-sessions', job: 'edit-sessions', commands: ['verify'] },
    { name: 'edit-wars', job: 'edit-wars' },
    { name: 'start-bound', job: 'bytes-per-user', env: { INPUT_FROM: toIsoTime(0.15) } },
  ].map((scenario) => ({ ...scenario, ...EDIT_RUNS })),
  {
    name: 'interrupted-bounded-run',
    ...BOUNDED_RUN,
    before: [{ input: BOUNDED_INPUT, env: { BLOCKED_ORDER_ID: 'o5' }, exitCode: 1 }],
  },
  { name: 'finished-bounded-run', ...BOUNDED_RUN, before: [{ input: BOUNDED_INPUT }] },
];
