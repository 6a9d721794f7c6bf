import { readFile } from 'node:fs/promises';
import { cpus } from 'node:os';
import process from 'node:process';

export const machine = `${cpus().length} cores of ${cpus()[0].model}; Node ${process.version}`;

/** Linux's own record of the most that a process has had resident, from its `/proc/PID/status`. */
export const peakBytesIn = (status) => Number(/VmHWM:\s*(\d+)/.exec(status)[1]) * 1_024;

export async function peakMegabytes({ child }) {
  const status = await readFile(`/proc/${child.pid}/status`, 'utf8');
  return Math.round(peakBytesIn(status) / 1e6);
}

export const quantile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1];

export function percentiles(values) {
  const at = (share) => quantile(values, share);
  return `p50 ${at(0.5)} ms, p99 ${at(0.99)} ms, max ${at(1)} ms, of ${values.length}`;
}
