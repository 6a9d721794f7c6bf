import { spawn } from 'node:child_process';
import { once } from 'node:events';

export interface Outcome {
  readonly ok: boolean;
  /** Standard output and standard error together. */
  readonly output: string;
}

/** Runs a program to its end, or until `stop`. Returns undefined if it is not installed. */
export async function runProgram(
  command: string,
  args: readonly string[],
  { cwd, stop }: { cwd?: string; stop: AbortSignal },
): Promise<Outcome | undefined> {
  const child = spawn(command, args, { cwd, signal: stop, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text: string) => (output += text));
  }
  const closed: unknown[] | undefined = await once(child, 'close').catch(() => undefined);
  stop.throwIfAborted();
  return closed && { ok: closed[0] === 0, output };
}

/** The line of a failed program's output that best explains it. */
export function failureIn(output: string): string {
  const lines = output.trim().split('\n');
  const line = lines.find((each) => /ERROR|Exception/.test(each)) ?? lines.at(-1) ?? '';
  return line.trim().slice(0, 300) || 'it printed nothing';
}
