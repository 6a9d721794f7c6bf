export const TABLE_TOPIC = 'rows';

const row = (key, amount) => ({
  topic: TABLE_TOPIC,
  timeMs: 0,
  key,
  value: amount === null ? null : JSON.stringify({ user: key, amount, tag: `row ${key}` }),
});

/** All that the table of every `lookup` ever gets. One key is replaced, and one is deleted. */
export const TABLE_RECORDS = [
  row('a', 1),
  row('b', 2),
  row('B', 3),
  row('10', 4),
  row('one', 5),
  row('a', 6),
  row('b', null),
];

/** Gives a plan's tables their rows, as a member does before its first item. */
export function fillTables({ tables }) {
  for (const rows of tables) {
    TABLE_RECORDS.forEach(({ timeMs, key, value }, offset) => {
      const bytes = { key: Buffer.from(key), value: value && Buffer.from(value) };
      rows.apply(rows.decode({ offset, timeMs, headers: {}, ...bytes }, 0));
    });
  }
}
