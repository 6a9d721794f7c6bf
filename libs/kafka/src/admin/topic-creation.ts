import { UserError } from '@wiki-edits/observability';
import type { Broker } from 'kafkajs';
import { ESSENTIAL_SETTINGS, type TopicConfig } from './topic-settings.js';
import { createTopic, type CreationRefusal, type NewTopic } from '../wire/create-topic.js';

/** Tried in turn. Counting the brokers instead would leave out one that is down just now. */
const REPLICATIONS: readonly Pick<NewTopic, 'replicas' | 'config'>[] = [
  // With two copies in sync, the loss of one broker neither stops writes nor loses one.
  { replicas: 3, config: { 'min.insync.replicas': '2' } },
  { replicas: 2, config: {} },
  // The cluster's own default.
  { replicas: -1, config: {} },
];
/** A cluster's policy can be about anything. */
const REPLICATION_REFUSED = ['INVALID_REPLICATION_FACTOR', 'POLICY_VIOLATION'];
const SETTING_REFUSED = ['INVALID_CONFIG', 'POLICY_VIOLATION'];

/**
 * Creates a topic with as much of what we want as the cluster allows. It returns false if another
 * client was quicker.
 */
export async function createAsAllowed(
  controller: Broker,
  wanted: Omit<NewTopic, 'replicas'>,
  warn: (message: string) => void,
): Promise<boolean> {
  const { topic } = wanted;
  let refusal: CreationRefusal | undefined;
  for (const { replicas, config } of REPLICATIONS) {
    const leftOut: string[] = [];
    const attempt = { ...wanted, replicas, config: { ...wanted.config, ...config } };
    refusal = await createWith(controller, attempt, leftOut);
    if (!refusal) {
      if (leftOut.length > 0) warn(`The topic ${topic} was created without ${leftOut.join(', ')}`);
      return true;
    }
    if (!REPLICATION_REFUSED.includes(refusal.type)) break;
  }
  if (refusal?.type === 'TOPIC_ALREADY_EXISTS') return false;
  const isForbidden = /AUTHORIZATION_FAILED|POLICY_VIOLATION/.test(refusal?.type ?? '');
  const outcome = isForbidden ? 'is not allowed' : 'failed';
  throw new UserError(
    `the topic ${topic} is missing, and creating it ${outcome} (${refusal?.reason ?? ''})`,
  );
}

/**
 * Tries again without each setting that is refused, or all that are optional if none is named.
 * It adds them to `leftOut`.
 */
async function createWith(
  controller: Broker,
  topic: NewTopic,
  leftOut: string[],
): Promise<CreationRefusal | undefined> {
  const refusal = await createTopic(controller, topic);
  if (!refusal || !SETTING_REFUSED.includes(refusal.type)) return refusal;
  const optional = Object.keys(topic.config).filter((name) => !ESSENTIAL_SETTINGS.includes(name));
  if (optional.length === 0) return refusal;
  const named = optional.filter((name) => refusal.reason.includes(name));
  const names = named.length > 0 ? named : optional;
  leftOut.push(`${names.join(', ')} (the cluster says: ${refusal.reason})`);
  return createWith(controller, { ...topic, config: without(topic.config, names) }, leftOut);
}

function without(config: TopicConfig, names: readonly string[]): TopicConfig {
  return Object.fromEntries(Object.entries(config).filter(([name]) => !names.includes(name)));
}
