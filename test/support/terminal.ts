import process from 'node:process';
import { BIN } from './processes.js';

/** A `program` for `run`: the command on a terminal of its own, all of whose text comes on standard output. */
export function onTerminal(...args) {
  const command = [process.execPath, BIN, ...args].map((word) => `'${word}'`).join(' ');
  return ['script', '--quiet', '--return', '--command', command, '/dev/null'];
}
