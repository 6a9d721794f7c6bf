import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';

/**
 * Ends a child and removes its folder, if any, when this process dies with no chance to, as on SIGKILL.
 * Returns the way to dismiss the guard.
 */
export function guardAgainstOrphan(pid: number, folder = ''): () => void {
  const guard = whenWeAreGone(
    `try { process.kill(Number(args[0]), 'SIGKILL'); } catch {}
     if (args[1]) require('node:fs').rmSync(args[1], { recursive: true, force: true, maxRetries: 5 });`,
    [String(pid), folder],
  );
  return () => {
    guard.kill('SIGKILL');
  };
}

/**
 * Removes a container and its volumes if this process dies. Returns the way to remove it sooner,
 * which also goes through the guard, since a second Ctrl-C would interrupt a `docker` of our own.
 */
export function guardContainer(name: string): () => Promise<void> {
  const guard = whenWeAreGone(
    `require('node:child_process').spawnSync('docker', args, { timeout: 30_000 });`,
    ['rm', '--force', '--volumes', name],
  );
  const ended = once(guard, 'exit');
  return async () => {
    guard.stdin?.end();
    await ended;
  };
}

/** A tiny process that waits for its pipe from us to close, and then runs `script`. */
function whenWeAreGone(script: string, args: readonly string[]): ChildProcess {
  const program = `const args = process.argv.slice(1);
    process.stdin.resume().on('end', () => { ${script} });`;
  return spawn(process.execPath, ['--input-type=commonjs', '-e', program, '--', ...args], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
}
