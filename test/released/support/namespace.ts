import { randomUUID } from 'node:crypto';
import { broker } from '../../support/kafka.js';

/** Returns topic names and a group that no other test uses. Every name contains `id`. */
export function createNamespace(extraEnv = {}, id = randomUUID().slice(0, 8)) {
  const [edits, lines, results, dlq, group] = ['edits', 'lines', 'results', 'dlq', 'group'].map(
    (name) => `${name}-${id}`,
  );
  const env = {
    ...{ KAFKA_BROKERS: broker, GROUP_ID: group, PARTITIONS: '2', WINDOW: '1h' },
    ...{ EDITS_TOPIC: edits, LINES_TOPIC: lines, RESULT_TOPIC: results, DLQ_TOPIC: dlq },
    ...extraEnv,
  };
  const [shuffle, changelog] = [`${group}-shuffle`, `${group}-changelog`];
  return { id, edits, lines, results, dlq, group, shuffle, changelog, env };
}
