import fc from 'fast-check';
import { expect, it } from 'vitest';
import { stickyAssignment } from './sticky-assignment.js';

const spread = (numbers) => Math.max(...numbers) - Math.min(...numbers);
const isWithin = (some, all) =>
  Object.entries(some).every(([topic, own]) => own.every((each) => all[topic].includes(each)));

it('gives each partition to one member, evenly in each topic, whatever the members claim', () => {
  const claim = fc.dictionary(fc.constantFrom('t0', 't1', 'gone'), fc.array(fc.nat(9)));
  const counts = fc.array(fc.integer({ min: 1, max: 8 }), { minLength: 1, maxLength: 4 });
  const property = fc.property(
    counts,
    fc.array(claim, { minLength: 1, maxLength: 5 }),
    (all, before) => {
      const topics = new Map(all.map((count, at) => [`t${at}`, count]));
      const after = stickyAssignment(topics, before);
      for (const [topic, count] of topics) {
        expect(after.flatMap((own) => own[topic]).sort()).toEqual([...Array(count).keys()]);
        expect(spread(after.map((own) => own[topic].length))).toBeLessThanOrEqual(1);
      }
    },
  );
  fc.assert(property, { seed: 1, numRuns: 500 });
});

it('moves partitions only to a member that joins, and only from one that leaves', () => {
  const topics = new Map([
    ['shuffle', 6],
    ['source', 6],
  ]);
  const [alone] = stickyAssignment(topics, [{}]);
  const two = stickyAssignment(topics, [{}, alone]);
  const three = stickyAssignment(topics, [two[0], {}, two[1]]);
  expect([isWithin(three[0], two[0]), isWithin(three[2], two[1])]).toEqual([true, true]);
  const left = stickyAssignment(topics, three.slice(1));
  expect([isWithin(three[1], left[0]), isWithin(three[2], left[1])]).toEqual([true, true]);
  expect(stickyAssignment(topics, left)).toEqual(left);
});

it('shares out topics of one partition, and leaves the first where it is', () => {
  const topics = new Map(['shuffle', 'a', 'b'].map((topic) => [topic, 1]));
  expect(stickyAssignment(topics, [{}, { shuffle: [0], a: [0], b: [0] }, {}])).toEqual([
    { shuffle: [], a: [0], b: [] },
    { shuffle: [0], a: [], b: [] },
    { shuffle: [], a: [], b: [0] },
  ]);
});
