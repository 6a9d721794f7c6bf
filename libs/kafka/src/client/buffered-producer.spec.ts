import { expect, it } from 'vitest';
import { BufferedProducer } from './buffered-producer.js';

it.each([
  { capacity: { messages: 2, bytes: 10_000 }, taken: [true, true, false, false] },
  { capacity: { messages: 9, bytes: 2_500 }, taken: [true, true, false, true] },
])('refuses what would pass $capacity', ({ capacity, taken }) => {
  const producer = new BufferedProducer({ capacity });
  const offers = [1_000, 1_000, 1_000, 1].map((size) =>
    producer.offer({ value: 'x'.repeat(size) }),
  );
  expect([offers, producer.buffered]).toEqual([taken, taken.filter(Boolean).length]);
});
