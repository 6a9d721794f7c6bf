import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Heap } from './heap.js';

const step = fc.oneof(
  { weight: 6, arbitrary: fc.record({ push: fc.tuple(fc.nat(5), fc.nat(20)) }) },
  { weight: 3, arbitrary: fc.constant({ pop: true }) },
  fc.record({ keep: fc.nat(12) }),
);

it('gives its items as a sorted list would', () => {
  const property = fc.property(fc.array(step, { size: 'large' }), (steps) => {
    const [heap, list] = [new Heap((a, b) => a[1] - b[1]), []];
    for (const { push, pop, keep } of steps) {
      if (push) {
        heap.push(push[0], push);
        list.push(push);
        list.sort((a, b) => a[0] - b[0] || a[1] - b[1]);
      } else if (pop) expect(heap.pop()).toEqual(list.shift());
      else expect(heap.truncate(keep)).toEqual(list.splice(keep));
      expect([heap.least, heap.leastMs]).toEqual([list[0], list[0]?.[0] ?? Infinity]);
    }
  });
  fc.assert(property, { seed: 41, numRuns: 60 });
});
