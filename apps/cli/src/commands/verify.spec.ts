import { expect, it, onTestFinished, vi } from 'vitest';
import { withJob } from '../jobs/choose-job.js';
import { run } from './verify.js';

vi.mock('../jobs/choose-job.js', () => ({ withJob: vi.fn() }));
vi.mock('@wiki-edits/kafka', () => ({ KafkaLog: vi.fn(), withKafka: (_, work) => work() }));
// Each check finds what its plan states.
vi.mock('@wiki-edits/runtime', () => ({
  Verification: function (_, { plan }, report) {
    plan.findings.forEach((finding) => report(finding));
    return { run: async () => ({ records: 5, results: 1, deadLetters: plan.deadLetters }) };
  },
}));

const CLEAN =
  'Checked 1 results and 0 dead letters against 5 records: 0 missing, 0 repeated, 0 wrong';

function createJob({ deadLetters = 0, findings = [] } = {}) {
  return { name: 'j', group: 'g', isPerUser: true, plan: { stages: [], deadLetters, findings } };
}

async function getLastLine(first, ...others) {
  withJob.mockResolvedValue({ ...first, others });
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  onTestFinished(() => write.mockRestore());
  await run({ settings: {}, log: { warn: vi.fn() }, stop: new AbortController().signal });
  expect(process.exitCode).toBeUndefined();
  return write.mock.lastCall[0].trimEnd();
}

it("the default job's summary counts what retention keeps from being checked", async () => {
  const job = createJob({ findings: [{ kind: 'unchecked' }] });
  expect(await getLastLine(job)).toBe(`${CLEAN}; 1 cannot be checked`);
});

it("several jobs end with a total if any job's results lack records", async () => {
  expect(await getLastLine(createJob(), createJob())).toBe(CLEAN);
  expect(await getLastLine(createJob({ deadLetters: 2 }), createJob())).toBe(
    'Checked 2 jobs; results lack 0 late and 2 dead-lettered records, unless retried',
  );
});
