import { isSimulatedTitle } from '@wiki-edits/wiki';
import { expect, it } from 'vitest';
import { editSimulator } from './simulated-edits.js';

const [START_MS, MINUTE_MS, PER_MINUTE] = [Date.UTC(2030, 0), 60_000, 180];
let state = 20160627;
const random = () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
const simulatedEdit = editSimulator(random);
const edits = Array.from({ length: 40_000 }, (_, index) =>
  simulatedEdit(index + 2, START_MS + (index * MINUTE_MS) / PER_MINUTE),
);

it.each([
  ['by bots', 0.4, (edit) => edit.bot],
  ['negative', 0.4, (edit) => edit.byteDiff < 0],
  ['zero', 0.06, (edit) => edit.byteDiff === 0],
  ['by the busiest user', 0.16, (edit) => edit.user === 'DemoBot'],
  ['by names that start with a digit', 0.11, (edit) => /^\d/.test(edit.user)],
])('simulates the real share of edits that are %s', (_, share, matches) => {
  expect(Math.abs(edits.filter(matches).length / edits.length - share)).toBeLessThan(0.01);
});

it('has reverts, and a few that are reverted in turn', () => {
  const isRevert = (at) => {
    const [before, { title, user, byteDiff }] = [edits[at - 1], edits[at]];
    return before?.title === title && before.user !== user && before.byteDiff === -byteDiff;
  };
  const reverts = [...edits.keys()].filter(isRevert);
  expect(reverts.length / edits.length).toBeCloseTo(0.02, 2);
  expect(reverts.filter((at) => isRevert(at - 1)).length / reverts.length).toBeCloseTo(0.15, 1);
});

it('gives only titles that are known to be simulated', () => {
  expect(edits.filter(({ title }) => !isSimulatedTitle(title))).toEqual([]);
});

it.each([
  ['page', edits.map(({ title }) => title)],
  ['user', edits.map(({ user }) => (user.startsWith('Demo user') ? user : undefined))],
])('has another busy %s in every 20 minutes', (_, names) => {
  const leaders = Array.from({ length: 10 }, (__, at) => {
    const some = names.slice(at * 20 * PER_MINUTE, (at + 1) * 20 * PER_MINUTE).filter(Boolean);
    const counts = new Map();
    for (const name of some) counts.set(name, (counts.get(name) ?? 0) + 1);
    return [...counts].sort(([, a], [, b]) => b - a)[0];
  });
  expect(Math.min(...leaders.map(([, count]) => count))).toBeGreaterThan(20);
  expect(new Set(leaders.map(([name]) => name)).size).toBe(10);
});
