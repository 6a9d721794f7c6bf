import process from 'node:process';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectProducer } from '@wiki-edits/kafka';
import { expect } from 'vitest';
import { kafka } from '../../support/kafka.js';
import { start } from '../../support/processes.js';
import { machine, peakMegabytes } from '../../support/report.js';

export const say = (line) => process.stdout.write(`${line}; ${machine}\n`);

/** The share of a core that a member uses while `work` runs. */
export async function cpuShareOf(member, work) {
  const cpu = () => member.metric('wiki_process_cpu_seconds_total');
  const [before, startedMs] = [await cpu(), Date.now()];
  await work();
  return `${((1e5 * ((await cpu()) - before)) / (Date.now() - startedMs)).toFixed(1)}% of a core`;
}

/** Writes what `nextMessage` makes at random moments, until `stop`. Returns how many. */
export const writeLive = (topic, rate, random, nextMessage, stop) =>
  kafka(async (client) => {
    const producer = await connectProducer(client, {});
    let written = 0;
    for (let dueMs = Date.now(); !stop.aborted; await sleep(5)) {
      const messages = [];
      for (; dueMs <= Date.now(); dueMs -= (Math.log(1 - random.next()) * 1_000) / rate) {
        messages.push(nextMessage());
      }
      if (messages.length > 0) await producer.send({ topic, messages });
      written += messages.length;
    }
    return written;
  });

/** Makes a bounded run, and returns its time, its peak memory in megabytes and its log. */
export async function runToTheEnd(env) {
  const startedMs = Date.now();
  const member = start(['aggregate', '--until-end'], env);
  let peak = 0;
  while (member.child.exitCode === null && member.child.signalCode === null) {
    peak = await peakMegabytes(member).catch(() => peak);
    await sleep(100);
  }
  const seconds = (Date.now() - startedMs) / 1_000;
  expect(await member.closed).toBe(0);
  return { peak, seconds, log: member.stderr };
}
