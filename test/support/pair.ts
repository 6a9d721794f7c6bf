import { expect } from 'vitest';

/** Starts two members of a pipeline, and waits until each reads half of its six partitions. */
export async function startPair({ aggregate }) {
  const members = await Promise.all([aggregate(), aggregate()]);
  const sharesOf = ({ stderr }) => stderr.match(/(?<=Reading partitions )[\d, ]+(?= of)/g)?.at(-1);
  for (const member of members) await expect.poll(() => sharesOf(member)).toMatch(/^\d, \d, \d$/);
  return members;
}
