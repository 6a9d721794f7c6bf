const MAX_CONCURRENT_CASES = 4;

/** Options for a test that starts many processes. The timeout only ends a test that hangs. */
export const LONG_TIMEOUT = { timeout: 600_000 };

/**
 * Runs `runCase` on each of `cases` concurrently, within one test, and reports each failure under
 * the case's `name`. `it.concurrent` is no alternative: `start` and `expect.poll` register their
 * cleanup with a global current test.
 */
export async function runConcurrently(cases, runCase) {
  if (cases.length === 0) throw new Error('Expected at least one case, and got none.');
  const pendingCases = [...cases];
  const errors = [];
  const runWorker = async () => {
    for (let testCase; (testCase = pendingCases.shift());) {
      try {
        await runCase(testCase);
      } catch (error) {
        error.message = `${testCase.name}: ${error.message}`;
        errors.push(error);
      }
    }
  };
  await Promise.all(Array.from({ length: MAX_CONCURRENT_CASES }, runWorker));
  if (errors.length === 1) throw errors[0];
  if (errors.length > 1) throw new AggregateError(errors, errors.map(String).join('\n'));
}
