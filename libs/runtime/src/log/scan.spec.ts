import { expect, it, onTestFinished, vi } from 'vitest';
import { MemoryLog } from '../../../../test/simulator/memory-log.js';
import { scan, wholeTopic } from './scan.js';

it('waits for an open transaction, and names one that never ends', async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const log = new MemoryLog();
  log.createTopic('out', 1);
  const open = async (id) => {
    const transaction = await (await log.fence(id)).begin();
    await transaction.send('out', { messages: [{ value: id }] });
    return transaction;
  };
  const [slow] = [await open('slow'), await open('hanging')];
  const records = scan(log, (await wholeTopic(log, 'out'))[0]);

  const first = records.next();
  await vi.advanceTimersByTimeAsync(70_000);
  await slow.commit();
  expect(String((await first).value.value)).toBe('slow');

  const second = records.next().catch(String);
  await vi.advanceTimersByTimeAsync(70_000);
  expect(await Promise.race([second, 'waiting'])).toBe('waiting');
  await vi.advanceTimersByTimeAsync(6_000);
  expect(await second).toContain('a transaction stays open at offset 1 of out partition 0');
});
