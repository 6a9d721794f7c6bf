import { expect, it } from 'vitest';
import { describeOnKafka } from '../support/kafka.js';
import { run } from '../support/processes.js';
import { SCENARIOS } from './scenarios/9b00331.js';
import { LONG_TIMEOUT, runConcurrently } from './support/concurrency.js';
import { expectResumption, expectTailOutput, loadFixture } from './support/resume.js';

describeOnKafka('a job that 9b00331 stored', () => {
  it('resumes with the output that the release gave', LONG_TIMEOUT, () =>
    runConcurrently(SCENARIOS, async (scenario) => {
      const fixture = loadFixture('9b00331', scenario);
      await expectResumption(fixture);
      if (scenario.commands?.includes('tail')) await expectTailOutput(fixture);
      if (scenario.commands?.includes('verify')) {
        expect(await run(['verify'], { env: fixture.namespace.env })).toMatchObject({ code: 0 });
      }
    }),
  );
});
