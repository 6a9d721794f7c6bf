import { randomBytes } from 'node:crypto';
import { expect, it } from 'vitest';
import {
  consume,
  createTopic,
  describeOnKafka,
  edit,
  pipeline,
  produce,
  produceGzipped,
} from '../support/kafka.js';
import { complaints, run } from '../support/processes.js';

const lettersOf = (aggregator) => aggregator.metric('wiki_aggregator_dead_letters_total');
/** Text that gzip shortens by a quarter at most. */
const noise = (length) => randomBytes(length).toString('base64').slice(0, length);
const JUST_FITS = 1_048_500;

/** Runs the job over what `write` sends and one good edit after it. Returns the dead letters. */
async function lettersAfter(write, { dlqConfig } = {}) {
  const { edits, results, dlq, env, aggregate } = pipeline({ PARTITIONS: '1', WINDOW: '200ms' });
  if (dlqConfig) await createTopic(dlq, 1, dlqConfig);
  const aggregator = await aggregate();
  await write(edits);
  await produce(edits, [edit('after', 1, Date.now())]);
  await expect.poll(() => aggregator.metric('wiki_aggregator_results_total')).toBe(1);
  expect(await aggregator.metric('wiki_aggregator_takeovers_total')).toBe(1);
  expect(await run(['verify'], { env })).toMatchObject({ code: 0 });

  const [letters, published] = await Promise.all([dlq, results].map((t) => consume(t).complete()));
  expect(published).toMatchObject([{ value: '(after,1)' }]);
  return letters;
}

describeOnKafka('dead letters', () => {
  it('a partition of nothing but bad records has them set aside once, as they came', async () => {
    const { edits, dlq, aggregate } = pipeline({ PARTITIONS: '1' });
    const first = await aggregate();
    const mistyped = '{"user":"a","byteDiff":"7"}';
    const large = 'x'.repeat(JUST_FITS);
    const small = ['junk', null, mistyped].map((value) => ({ key: 'k', value }));
    await produce(edits, small, [{ value: large }]);
    await expect.poll(() => lettersOf(first)).toBe(4);
    expect(complaints(first)).toEqual(Array(4).fill(`Set a record aside on ${dlq}`));
    await first.stop();

    const second = await aggregate();
    await produce(edits, [{ value: '[]' }]);
    await expect.poll(() => lettersOf(second)).toBe(1);
    // The console consumer prints a null as "null".
    expect(await consume(dlq).complete()).toMatchObject([
      { key: 'k', value: 'junk', headers: { reason: 'the value is not JSON' } },
      { key: 'k', value: 'null', headers: { reason: 'the value is null' } },
      { key: 'k', value: mistyped, headers: { reason: 'byteDiff must be a safe integer' } },
      { key: 'null', value: large, headers: { 'source-offset': '3' } },
      { value: '[]', headers: { reason: 'the value is not a JSON object' } },
    ]);
  });

  it('a record that only just fits is kept whole by a topic with the same limit', async () => {
    const value = noise(JUST_FITS);
    const letters = await lettersAfter((edits) => produce(edits, [{ value }]), { dlqConfig: {} });
    expect(letters.map((letter) => letter.value === value)).toEqual([true]);
  });

  it('an edit over 1 MiB, which came compressed, is kept whole', async () => {
    const oversized = edit('a', 1, Date.now(), { summary: 'x'.repeat(3_000_000) });
    const [letter] = await lettersAfter((edits) => produceGzipped(edits, [oversized]));
    expect(letter.headers.reason).toBe('the value has over 1048576 bytes');
    expect(letter.value === oversized.value).toBe(true);
  });

  it.each([
    ['is too small', { 'max.message.bytes': '2000' }, noise(5_000)],
    [
      'is too small and stores nothing compressed',
      { 'max.message.bytes': '2000', 'compression.type': 'uncompressed' },
      'x'.repeat(5_000),
    ],
  ])('a record is cut, and says so, for a topic that %s', async (_, dlqConfig, value) => {
    const [letter] = await lettersAfter((edits) => produce(edits, [{ value }]), { dlqConfig });
    expect(letter.headers).toMatchObject({ 'cut-from-bytes': '5000', 'source-offset': '0' });
    expect(letter.value.length).toBeGreaterThan(1_000);
    expect(letter.value).toBe(value.slice(0, letter.value.length));
  });

  it('a batch that unpacks to over 64 MB is set aside unopened', async () => {
    const bomb = Array(70).fill({ value: Buffer.alloc(1_000_000) });
    const letters = await lettersAfter((edits) => produceGzipped(edits, bomb));
    expect(letters.map(({ headers }) => headers.reason)).toEqual([
      'the batch of offsets 0 to 69 is unreadable: it unpacks to over 67108864 bytes',
    ]);
  });

  it('a sum beyond 2^31 is exact, and what would not be is set aside', async () => {
    const { edits, results, dlq, aggregate } = pipeline({ PARTITIONS: '1', WINDOW: '200ms' });
    const aggregator = await aggregate();
    const [now, most] = [Date.now(), Number.MAX_SAFE_INTEGER];
    await produce(edits, [
      ...[2 ** 31, 2 ** 32, 1].map((bytes) => edit('big', bytes, now)),
      ...[most + 1, 0.5, most, 1].map((bytes) => edit('bigger', bytes, now)),
    ]);
    await expect.poll(() => lettersOf(aggregator)).toBe(3);
    const [published, letters] = await Promise.all(
      [results, dlq].map((t) => consume(t).complete()),
    );
    expect(published.map(({ value }) => value)).toEqual(['(big,6442450945)', `(bigger,${most})`]);
    expect(letters.map(({ headers }) => headers.reason)).toEqual([
      ...Array(2).fill('byteDiff must be a safe integer'),
      'the sum would not be a safe integer',
    ]);
  });
});
