import { expect, it } from 'vitest';
import { describeWithJava } from '../support/kafka.js';
import { start } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';

describeWithJava('up --demo', () => {
  it.each([
    [
      'trending-pages',
      { pages: expect.arrayContaining([expect.objectContaining({ channel: '#en.wikipedia' })]) },
    ],
    ['edit-sessions', { user: expect.any(String), edits: expect.any(Number) }],
  ])('shows results of %s from a simulated hour, with and without Kafka', async (job, result) => {
    for (const flags of [[], ['--no-kafka']]) {
      const up = start(['up', '--demo', '--job', job, ...flags], { TMPDIR: scratchFolder() });
      await expect.poll(() => up.lines().length).toBeGreaterThan(50);
      expect(JSON.parse(up.lines()[0])).toMatchObject(result);
      expect(await up.stop()).toBe(0);
    }
  });

  it('prints nothing of that hour for a job without a grace', async () => {
    const launchedMs = Date.now();
    const up = start(['up', '--demo', '--format', 'json', '--window', '1s'], {
      TMPDIR: scratchFolder(),
    });
    await expect.poll(up.lines).not.toEqual([]);
    expect(up.stderr).toMatch(/with \d{4,} made-up edits of the last hour/);
    expect(Date.parse(JSON.parse(up.lines()[0]).windowEnd)).toBeGreaterThan(launchedMs);
    expect(await up.stop()).toBe(0);
  });
});
