/** Longer than any request may take, and as long as a transaction may stay open. */
export const STEP_LIMIT_MS = 60_000;

/**
 * Turns a step that hangs into an error, from which the loops around it recover. kafkajs times its
 * requests out, but not its locks, its connection set-up or the sum of its nested retries.
 */
export async function inTime<T>(doing: string, step: Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const overdue = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      reject(new Error(`${doing} took over ${STEP_LIMIT_MS / 1_000} s`));
    }, STEP_LIMIT_MS);
  });
  try {
    return await Promise.race([step, overdue]);
  } finally {
    clearTimeout(timer);
  }
}
