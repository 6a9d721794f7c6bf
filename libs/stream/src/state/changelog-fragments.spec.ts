import { expect, it } from 'vitest';
import { seeded } from '../../../../test/support/random.js';
import { ChangelogFragments, isFragmentKey, MAX_FRAGMENT_BYTES } from './changelog-fragments.js';

/** The states of a changelog, which is a list of keys and values as bytes. */
function restoreStates(changelog) {
  const fragments = new ChangelogFragments();
  const states = new Map();
  for (const [key, value] of changelog) {
    if (isFragmentKey(key)) fragments.restoreFragment(key, value);
    else if (value) states.set(`${key}`, `${value}`);
    else states.delete(`${key}`);
  }
  for (const [key, text] of fragments.joinRestored()) states.set(key, text);
  return { fragments, states };
}

function compactChangelog(changelog) {
  const latest = new Map(changelog.map((record) => [record[0].toString('hex'), record]));
  return changelog.filter(
    (record) => record[1] && latest.get(record[0].toString('hex')) === record,
  );
}

const toBytes = (record) => record.map((part) => (part === null ? null : Buffer.from(part)));

it('restores the latest states as they grow, shrink and go, with and without compaction', () => {
  const random = seeded(1);
  const expected = new Map();
  let changelog = [];
  let fragments = new ChangelogFragments();
  for (let round = 0; round < 25; round++) {
    const key = random.pick(['a', '0 a', '\ufffd0 a']);
    // A character of four bytes lies across each boundary between fragments.
    const length = random.pick([0, 1, 119_999, 120_000, 250_000]);
    const text = length === 0 ? null : `${round % 10}${'😀'.repeat(length)}`;
    if (text === null) expected.delete(key);
    else expected.set(key, text);
    const records = fragments.toRecords(key, text).map(toBytes);
    expect(records.every(([, value]) => (value?.length ?? 0) <= MAX_FRAGMENT_BYTES)).toBe(true);
    changelog.push(...records);
    if (random.chance(0.3)) changelog = compactChangelog(changelog);

    const restored = restoreStates(changelog);
    expect([...expected].every(([key, text]) => restored.states.get(key) === text)).toBe(true);
    expect(restored.states.size).toBe(expected.size);
    if (random.chance(0.5)) fragments = restored.fragments;
    expect(compactChangelog(changelog)).toHaveLength(expected.size + fragments.extraKeyCount);
  }
});

it('omits a state that lacks a fragment', () => {
  const records = new ChangelogFragments().toRecords('a', 'x'.repeat(1_000_000)).map(toBytes);
  expect(restoreStates(records.toSpliced(2, 1)).states.size).toBe(0);
});

it.each([100_000, 1_000_000])(
  'a state of %i bytes under a key of 1 MB fits Kafka messages, and is restored',
  (length) => {
    const [key, text] = [`1700000000000:${'é'.repeat(500_000)}`, 'x'.repeat(length)];
    const records = new ChangelogFragments().toRecords(key, text).map(toBytes);
    const sizes = records.map((record) => record[0].length + (record[1]?.length ?? 0));
    expect(Math.max(...sizes)).toBeLessThan(1_040_000);
    expect(restoreStates(records).states.get(key) === text).toBe(true);
  },
);
