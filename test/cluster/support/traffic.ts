import { expect, vi } from 'vitest';
import { witness } from '../../support/witness.js';
import { faultsIn, likeliestStart, longestPauseMs, resultsIn } from './ledger.js';
import { rolledOut, toolPod } from './pods.js';

const CONSOLE_CONSUMER = [
  '/opt/kafka/bin/kafka-console-consumer.sh --bootstrap-server kafka:9092 --topic wiki-result',
  '--from-beginning --isolation-level read_committed',
  ...['partition', 'offset', 'headers'].map((part) => `--formatter-property print.${part}=true`),
].join(' ');

const PATIENT = { timeout: 180_000, interval: 1_000 };

/**
 * Listens to the trial's feed, calls `startBridges`, and reads the results with Kafka's console
 * consumer. That has a pod of its own, so that it outlives the broker's.
 */
export async function watchTraffic(operator, startBridges) {
  const heard = await witness(await operator.forward('deployment/feed', 6667), operator.atEnd);
  const sleeper = { image: 'wiki-edits-kafka:test', command: ['sleep', 'infinity'] };
  await operator.send([toolPod('reader', sleeper)], 'create');
  await startBridges();
  await rolledOut(operator);
  const heardWhenReady = heard.length;
  const reader = operator.follow(`kubectl exec reader -- ${CONSOLE_CONSUMER}`);
  const results = () => resultsIn(reader.read());

  // IRC has no replay, so the count begins with the edit at which the first bridge joined.
  const first = await vi.waitFor(() => {
    const read = results();
    expect(read.length, 'results that the console consumer has printed').toBeGreaterThan(0);
    const { index, faults } = likeliestStart(read, heard, heardWhenReady);
    const tried = `${read.length} results against edits ${index} to ${heard.length} of the feed`;
    expect(faults.slice(0, 5), tried).toEqual([]);
    return index;
  }, PATIENT);
  const edits = () => heard.slice(first);
  const agree = (due) =>
    vi.waitFor(() => expect(faultsIn(results(), edits(), due).slice(0, 5)).toEqual([]), PATIENT);

  return {
    results,
    edits,
    longestPauseMs: (sinceMs) => longestPauseMs(results(), sinceMs),
    /** Waits for 100 more edits, and then until they and all before them are counted once. */
    async allCounted() {
      const due = edits().length + 100;
      await expect.poll(() => edits().length).toBeGreaterThan(due);
      await agree(due);
    },
    /** With the feed stopped: waits until the results hold exactly its edits. */
    balanced: () => agree(),
  };
}
