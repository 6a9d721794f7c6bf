// A cluster can change the default of any topic setting, so our topics state all that matter.

export type TopicConfig = Readonly<Record<string, string>>;
export type TopicRole = 'source' | 'sink' | 'dead letters' | 'shuffle' | 'changelog';

/** Kafka's own default, which fragments of items and states are made to fit. */
export const USUAL_BATCH_BYTES = 1_048_588;
const HEADER_HEADROOM_BYTES = 64 * 1024;
/**
 * A takeover reads all of the newest segment, which is never compacted, so segments should be small.
 * This is the least that Confluent Cloud allows.
 */
const CHANGELOG_SEGMENT_BYTES = 50 * 1024 * 1024;
const UNLIMITED = '9223372036854775807';
/** How far in the future a record's timestamp may be. It is Kafka's own default. */
const MAX_FUTURE_TIMESTAMP_MS = 3_600_000;
/** An output topic that accepts less than this rejects the results of ordinary clock skew. */
const MIN_FUTURE_TIMESTAMP_MS = 60_000;

export const UNLIMITED_RETENTION: TopicConfig = { 'retention.ms': '-1', 'retention.bytes': '-1' };

/** Without these a topic would lose records. Any other is left out if the cluster refuses it. */
export const ESSENTIAL_SETTINGS: readonly string[] = ['cleanup.policy'];

const EVERY_TOPIC: TopicConfig = {
  'cleanup.policy': 'delete',
  'message.timestamp.type': 'CreateTime',
  'message.timestamp.before.max.ms': UNLIMITED,
  'message.timestamp.after.max.ms': String(MAX_FUTURE_TIMESTAMP_MS),
  'max.message.bytes': String(USUAL_BATCH_BYTES),
  'unclean.leader.election.enable': 'false',
};

/**
 * Of a source that our own commands write. Once the clock has passed a future timestamp, a job cannot
 * tell it from a gap, and it delays every record up to its time. So these are rejected at the producer.
 */
export const SOURCE_TOPIC_CONFIG: TopicConfig = {
  ...EVERY_TOPIC,
  'message.timestamp.after.max.ms': String(MIN_FUTURE_TIMESTAMP_MS),
};

/** What a topic is created with, given the settings of the job's source. */
export function settingsFor(role: TopicRole, source: TopicConfig = {}): TopicConfig {
  // Kafka deletes by record timestamp, and a result is as old as its input. With a shorter
  // retention than the source's, the results of a backlog would vanish as they are written.
  const output = { ...EVERY_TOPIC, 'retention.ms': source['retention.ms'] ?? '-1' };
  switch (role) {
    case 'source':
      return EVERY_TOPIC;
    case 'sink':
    case 'dead letters': {
      // Whatever record the source accepts must fit, with the job's headers added.
      const sourceBytes = Math.max(Number(source['max.message.bytes'] ?? 0), USUAL_BATCH_BYTES);
      const maxBytes = Math.min(sourceBytes + HEADER_HEADROOM_BYTES, 2 ** 31 - 1);
      return { ...output, 'max.message.bytes': String(maxBytes) };
    }
    case 'shuffle':
      // Kafka would delete unread records too. The job deletes those that it has processed.
      return { ...EVERY_TOPIC, ...UNLIMITED_RETENTION };
    case 'changelog':
      return {
        ...EVERY_TOPIC,
        'cleanup.policy': 'compact',
        'segment.bytes': String(CHANGELOG_SEGMENT_BYTES),
      };
  }
}

const COMPACTION_HARM: Record<Exclude<TopicRole, 'changelog'>, string> = {
  source: "deletes a key's earlier records, perhaps before they are counted",
  sink: "deletes a key's earlier results, and refuses a result with no key",
  'dead letters': "deletes a key's earlier dead letters, and refuses one with no key",
  shuffle: "deletes a key's earlier items, perhaps before they are counted",
};

/** The settings of an existing topic that can lose records or stop a partition, each with its harm. */
export function misfitsOf(
  role: TopicRole,
  config: TopicConfig,
  source: TopicConfig,
  rereadMs = 0,
): string[] {
  const misfits: string[] = [];
  const check = (name: string, isMisfit: (value: string) => boolean, harm: string): void => {
    const value = config[name];
    if (value !== undefined && isMisfit(value)) misfits.push(`${name}=${value}, which ${harm}`);
  };
  // Results and states have the time of their input, and so can be as old as the source keeps it.
  const oldestMs = parseLimit(source['retention.ms'] ?? '0');
  const refusesOld = (value: string): boolean => value !== UNLIMITED && Number(value) < oldestMs;

  if (role === 'changelog') {
    check('cleanup.policy', (value) => value !== 'compact', "lets the job's state expire");
  } else {
    check('cleanup.policy', (value) => value.includes('compact'), COMPACTION_HARM[role]);
  }
  if (role === 'sink' || role === 'changelog') {
    // Kafka before 3.6 has only the second name.
    for (const name of ['message.timestamp.before.max.ms', 'message.timestamp.difference.max.ms']) {
      check(name, refusesOld, 'refuses what the job makes of a backlog older than that');
    }
  }
  if (role === 'sink') {
    const harm = "replaces a result's time with that of its writing";
    check('message.timestamp.type', (value) => value === 'LogAppendTime', harm);
    const vanishing =
      "is less than the source's, so an older backlog's results are deleted at once";
    check('retention.ms', (value) => parseLimit(value) < oldestMs, vanishing);
  }
  if (role === 'sink' || role === 'shuffle' || role === 'changelog') {
    const harm = 'refuses what the job makes of a record that is stamped ahead';
    check(
      'message.timestamp.after.max.ms',
      (value) => Number(value) < MIN_FUTURE_TIMESTAMP_MS,
      harm,
    );
  }
  if (role === 'shuffle' || role === 'changelog') {
    const harm = 'refuses the largest items and states that a job may have';
    check('max.message.bytes', (value) => Number(value) < USUAL_BATCH_BYTES / 2, harm);
  }
  const forgetting = `is less than the ${rereadMs} ms that the job's window or grace needs, so a takeover would lose what it had read`;
  check('retention.ms', (value) => parseLimit(value) < rereadMs, forgetting);
  if (role !== 'dead letters') {
    const harm = 'lets a replica that lacks committed records become the leader';
    check('unclean.leader.election.enable', (value) => value === 'true', harm);
  }
  return misfits;
}

/** Kafka writes "no limit" as -1. */
export function parseLimit(value = '-1'): number {
  return Number(value) < 0 ? Infinity : Number(value);
}
