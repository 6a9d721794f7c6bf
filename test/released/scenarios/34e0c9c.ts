import { Buffer } from 'node:buffer';
import { createHash } from 'node:crypto';
import { edit } from '../../support/kafka.js';
import { toEpochMs } from '../support/time.js';

// Of two partitions, Bo, Di and Zoë have the first, and Ada and Cy the second.
const [ADA, BO, CY, DI, ZOE] = ['Demo Ada', 'Demo Bo', 'Demo Cy', 'Demo Di', 'Demo, Zoë 名'];
const MAX_BYTES = Number.MAX_SAFE_INTEGER;

const createEdit = (hours, user, bytes, id) => edit(user, bytes, toEpochMs(hours), { id });
const createRecord = (hours, key, value) => ({
  partition: 0,
  key,
  value,
  timestamp: `${toEpochMs(hours)}`,
});
/** Text that gzip cannot make fit the dead-letter topic. */
const NOISE = createHash('shake256', { outputLength: 1_500 }).digest('base64');
export const DLQ_BYTES = 1_000;

/**
 * The release was given each list of `before` in turn, and stopped. `next` is the input that comes
 * afterwards, and `addedResults` and `addedDeadLetters` are the results and dead letters that it must give.
 */
export const SCENARIOS = [
  {
    name: 'bytes-per-user',
    job: 'bytes-per-user',
    source: 'edits',
    before: [
      [
        ...[
          createEdit(0, BO, 5, 'w:1'),
          createEdit(0.25, ZOE, -7, 'w:2'),
          createEdit(0.25, BO, -5, 'w:3'),
        ],
        ...[
          createRecord(0.25, 'k', 'junk'),
          createRecord(0.25, null, null),
          createRecord(0.25, 'long', NOISE),
        ],
        createRecord(0.25, Buffer.from([0xff, 0]), Buffer.from([0xc3, 0x28])),
        // The second would make the sum unsafe, so it is refused.
        ...[createEdit(0.5, DI, MAX_BYTES, 'w:4'), createEdit(0.5, DI, 9, 'w:5')],
        ...[createEdit(0.5, ADA, 11, 'w:6'), createEdit(0.5, ADA, 11, 'w:6')],
        ...[
          createEdit(1, BO, 100, 'w:7'),
          createRecord(1, 'k', '[]'),
          createEdit(1.25, CY, 20, 'w:8'),
        ],
      ],
    ],
    next: [
      // A copy of an edit that was counted, and one of the edit that was refused.
      ...[createEdit(1.5, BO, 5, 'w:1'), createEdit(1.5, DI, 9, 'w:5')],
      ...[
        createEdit(1.5, BO, 3, 'w:9'),
        createEdit(1.5, CY, 2, 'w:10'),
        createEdit(2, BO, 1),
        createEdit(2, ADA, 1),
      ],
    ],
    addedResults: [`(${BO},103)`, `(${CY},22)`, `(${DI},9)`],
    addedDeadLetters: ['[]'],
  },
  {
    // Silence closed the window, so only the checkpoint tells that the next edit is late.
    name: 'closed-window',
    job: 'bytes-per-user',
    source: 'edits',
    env: { WINDOW: '1s' },
    before: [[createEdit(0, BO, 5)]],
    next: [createEdit(0, BO, 7)],
    addedResults: [`(${BO},7)`],
  },
  {
    // The first partition runs ahead. On the shuffle, a sum of the published window then lies after
    // one of the open window, and only `closedAtOffset` keeps it from counting again.
    name: 'total-bytes',
    job: 'total-bytes',
    source: 'edits',
    before: [
      [createEdit(0, ADA, 1, 'w:1')],
      [
        createEdit(0, BO, 2, 'w:2'),
        createEdit(0.5, DI, 4, 'w:3'),
        createEdit(1, BO, 8, 'w:4'),
        createEdit(2, BO, 16, 'w:5'),
      ],
      [createEdit(1, CY, 32, 'w:6')],
    ],
    next: [
      ...[
        createEdit(1.5, ADA, 1, 'w:1'),
        createEdit(1.5, ADA, 64),
        createEdit(2, CY, 128),
        createEdit(3, CY, 1),
      ],
      // A window that is alone on the shuffle waits for silence, so this puts a later one there.
      ...[createEdit(3, BO, 1), createEdit(4, BO, 1)],
    ],
    addedResults: ['(all,104)', '(all,144)'],
  },
  {
    name: 'word-count',
    job: 'word-count',
    source: 'lines',
    before: [
      [createRecord(0, null, 'to be or not to be')],
      [createRecord(1, null, 'be naïve java')],
    ],
    next: [createRecord(2, null, 'to be naïve anew')],
    addedResults: ['(anew,1)', '(be,4)', '(naïve,2)', '(to,3)'],
  },
  {
    name: 'running-fold',
    job: 'running-fold.js',
    // The fold throws on 13, and the release dead-lettered that item.
    env: { ON_EXCEPTION: 'dead-letter' },
    source: 'edits',
    before: [
      [createEdit(0, BO, 1, 'w:1'), createEdit(0, BO, 13), createEdit(0, ADA, 2)],
      [createEdit(1, BO, 3)],
    ],
    next: [createEdit(2, BO, 1, 'w:1'), createEdit(2, BO, 4), createEdit(2, ADA, 5)],
    addedResults: [`${ADA}: 0 2 5`, `${BO}: 0 1 3 4`],
  },
  {
    name: 'window-fold',
    job: 'window-fold.js',
    source: 'edits',
    before: [
      [createEdit(0, ADA, 1)],
      [createEdit(0, BO, 2, 'w:1'), createEdit(1, BO, 3)],
      [createEdit(0.5, DI, 4), createEdit(1, ADA, 5)],
    ],
    next: [
      createEdit(1.5, BO, 2, 'w:1'),
      createEdit(1.5, BO, 6),
      createEdit(1.5, ADA, 7),
      createEdit(2, BO, 1),
      createEdit(2, ADA, 1),
    ],
    addedResults: [`${ADA}: 0 5 7`, `${BO}: 0 3 6`, `${DI}: 0 4`],
  },
  {
    name: 'no-aggregate',
    job: 'no-aggregate.js',
    source: 'lines',
    before: [[createRecord(0, 'k', 'this or that')]],
    next: [createRecord(1, 'k', 'more')],
    addedResults: ['MORE'],
  },
];
