import { PartitionAudit } from '@wiki-edits/runtime';
import { decodeEdit, source } from 'wiki-edits';
import { totalBytes } from '../../apps/aggregator/src/jobs/total-bytes.job.js';
import { wordCount } from '../../apps/aggregator/src/jobs/word-count.job.js';
import { readLetter, readResult } from '../../libs/runtime/src/formats/output-records.js';
import { jobWith } from '../support/partition.js';
import { faultsIn, tracedResult } from '../support/recompute.js';
import { countable, faultsInCounts, faultsInTotals } from '../support/recount.js';
import { START_MS } from './world.js';

const windowMs = 1_000;
const SETTINGS = { editsTopic: 'in', linesTopic: 'in', resultTopic: 'results', windowMs };

/** The world writes texts such as `alice -3 id7`, and `junk`. */
function parse(text) {
  const [user, bytes, id] = text.split(' ');
  return { user: bytes && user, bytes: +bytes, id };
}

const asEdit = (text) => {
  const { user, bytes: byteDiff, id } = parse(text);
  return JSON.stringify({ user, byteDiff, id });
};

function outputOf({ log, written, isPunctual }, partition) {
  const from = (topic) =>
    log
      .contents(topic)
      .flat()
      .filter(({ headers }) => +headers['source-partition'] === partition);
  const input = log.contents('in')[partition];
  const letters = from('letters');
  return {
    input,
    records: input.map(({ offset, timeMs }) => {
      const text = written[partition][offset];
      // A future timestamp counts in whichever window is open, as an old one does.
      const isFuture = !isPunctual && timeMs > START_MS + 60_000;
      return { offset, timeMs: isFuture ? 0 : timeMs, text, ...parse(text) };
    }),
    results: from('results'),
    letters,
    setAside: letters.map(({ headers }) => +headers['source-offset']),
  };
}

/** What `verify` would say. */
function audit({ plan, idMemory }, { input, results, letters }) {
  const findings = [];
  const scope = { idMemory, startOffset: 0, mayHaveExpired: () => false };
  const check = new PartitionAudit(plan, scope, (finding) =>
    findings.push(JSON.stringify(finding)),
  );
  const [traced, aside] = [results.map(readResult), letters.map(readLetter)];
  for (const record of input) {
    for (const result of traced) if (result.firstOffset === record.offset) check.result(result);
    for (const letter of aside) {
      if (letter.offset === record.offset) check.letter({ ...letter, holds: () => true });
    }
    check.record(record);
  }
  check.finish(input.length);
  return findings;
}

/** Each bad record has one dead letter, and no good one has any. */
function faultsInLetters({ records, setAside }, isBad) {
  return records.flatMap((record) => {
    const letters = setAside.filter((offset) => offset === record.offset).length;
    const isRight = letters === Number(isBad(record));
    return isRight ? [] : [`offset ${record.offset} has ${letters} dead letters`];
  });
}

function faultsInWindows(world, keyOf) {
  const outputs = world.partitions.map((partition) => outputOf(world, partition));
  const records = outputs.flatMap((each) => countable(each.records, each.setAside, world.idMemory));
  const results = world.log.contents('results').flat();
  const keys = new Set([...records.map(keyOf), ...results.map(({ key }) => String(key))]);
  return [
    ...outputs.flatMap((output) => faultsInLetters(output, ({ user }) => !user)),
    ...[...keys].flatMap((key) =>
      faultsInTotals(
        records.filter((record) => keyOf(record) === key),
        results.filter((result) => String(result.key) === key).map(tracedResult),
        { windowMs, isPunctual: world.isPunctual },
      ),
    ),
  ];
}

/** The jobs that are simulated: what each is fed, and how its output is judged. */
export const PLANS = {
  'sums per user': {
    job: jobWith(windowMs),
    encode: (text) => text,
    faultsIn: (world) =>
      world.partitions.flatMap((partition) => {
        const output = outputOf(world, partition);
        const { records, results, setAside: letters } = output;
        const traced = { records, results: results.map(tracedResult), letters };
        return [...faultsIn(traced, world), ...audit(world, output)];
      }),
  },
  'total-bytes': {
    job: totalBytes(SETTINGS),
    encode: asEdit,
    faultsIn: (world) => faultsInWindows(world, () => 'all'),
  },
  'a fold in windows by another key': {
    job: source('in', decodeEdit)
      .distinct((edit) => edit.id)
      .keyBy((edit) => edit.user)
      .window(windowMs)
      .fold(0, (bytes, edit) => bytes + edit.byteDiff)
      .map((user, bytes) => `(${user},${bytes})`)
      .sink('results'),
    encode: asEdit,
    faultsIn: (world) => faultsInWindows(world, ({ user }) => user),
  },
  'word-count': {
    job: wordCount(SETTINGS),
    encode: (text) => (text === 'junk' ? null : `${text} java ${text}`),
    faultsIn: (world) => {
      const outputs = world.partitions.map((partition) => outputOf(world, partition));
      const lines = outputs.flatMap(({ input, setAside }) =>
        input.filter(({ offset }) => !setAside.includes(offset)).map(({ value }) => String(value)),
      );
      const results = world.log.contents('results').flat();
      return [
        ...outputs.flatMap((output) => faultsInLetters(output, ({ text }) => text === 'junk')),
        ...faultsInCounts(
          lines,
          results.map(({ value }) => String(value)),
        ),
      ];
    },
  },
};
