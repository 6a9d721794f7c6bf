import { printable, UserError } from '@wiki-edits/observability';
import { UsageError } from '@wiki-edits/settings';
import { TaskStoppedError } from '@wiki-edits/stream';
import { CommanderError } from 'commander';
import { createProgram } from './program.js';
import { StandardStream } from './standard-stream.js';

const EXIT_FAILURE = 1;
const EXIT_USAGE = 2;
/** How long a stop waits for the reader of standard output, and for that of standard error. */
const READER_LIMIT_MS = 3_000;
/** Longer than any orderly stop, and within the grace period of 30 s that the deployments give. */
const STOP_LIMIT_MS = 20_000;

const output = new StandardStream(process.stdout);
const errors = new StandardStream(process.stderr);

const stop = new AbortController();
const requestStop = (): void => {
  stop.abort();
};

let isSignalled = false;
function onSignal(): void {
  // A repeat changes nothing: under npm one Ctrl-C arrives twice, and stopping has time limits.
  if (isSignalled) return;
  isSignalled = true;
  for (const stream of [output, errors]) stream.limitWaiting(READER_LIMIT_MS);
  setTimeout(endByForce, STOP_LIMIT_MS);
  requestStop();
}

function endByForce(): void {
  process.stderr.write(
    `error: still not stopped after ${STOP_LIMIT_MS / 1_000} s, so ending now\n`,
  );
  // An exit would wait for a thread that is stuck, as in a write to a named pipe. It is only the
  // fallback for the first process of a container, which cannot kill itself.
  process.kill(process.pid, 'SIGKILL');
  process.exit(EXIT_FAILURE);
}

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, onSignal);
process.stdout.on('error', requestStop);
process.stderr.on('error', () => undefined);

try {
  await createProgram(stop.signal).parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT_USAGE;
  } else if (error instanceof UserError || error instanceof TaskStoppedError) {
    process.stderr.write(`error: ${printable(error.message)}\n`);
    process.exitCode = error instanceof UsageError ? EXIT_USAGE : EXIT_FAILURE;
  } else if (error !== stop.signal.reason) {
    throw error;
  }
}

await output.flushed();
if (output.gaveUp) {
  process.stderr.write('warning: standard output was not being read, so its end was dropped\n');
  process.exitCode ||= EXIT_FAILURE;
}
await errors.flushed();
// A closed kafkajs client may still have a retry timer pending, which would hold the exit up.
process.exit();
