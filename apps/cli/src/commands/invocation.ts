import type { Logger } from '@wiki-edits/observability';
import { SECURITY } from '@wiki-edits/settings';
import type { SettingName, Settings } from '../settings/catalogue.js';

export interface Invocation<N extends SettingName> {
  readonly settings: Settings<N>;
  readonly operands: readonly string[];
  readonly log: Logger;
  /** Fires on SIGTERM or Ctrl-C, and when nobody reads standard output any more. */
  readonly stop: AbortSignal;
}

const HTTP = ['host', 'port'] as const;
const IRC = ['ircHost', 'ircPort', 'channels', 'ircSilenceMs'] as const;
const EVENT_STREAMS = ['eventStreamsUrl', 'wikis', 'contact', 'eventStreamsSilenceMs'] as const;
export const FEED = ['source', ...IRC, ...EVENT_STREAMS] as const;
const JOB = ['job', 'editsTopic', 'linesTopic', 'resultTopic', 'windowMs'] as const;
/** Enough to find a job's results. */
export const SINK = ['job', 'resultTopic'] as const;
const GROUP = ['dlqTopic', 'group', 'idMemory'] as const;
const BOUNDS = ['untilEnd', 'fromMs', 'untilMs'] as const;
const LETTERS = ['late', 'reason', 'lettersFromMs', 'lettersUntilMs'] as const;
const AGGREGATOR = [
  'brokers',
  ...JOB,
  'partitions',
  ...GROUP,
  'idleDelayMs',
  'onException',
  'sessionTimeoutMs',
  'stallTimeoutMs',
  'queryToken',
] as const;

/** The settings that each command takes. */
export const SETTINGS = {
  up: [
    'demo',
    'demoRate',
    'lineCount',
    'input',
    'keepRunning',
    'format',
    'noKafka',
    'kafkaImage',
    ...AGGREGATOR,
    ...FEED,
    ...HTTP,
    ...SECURITY,
  ],
  ingest: ['brokers', 'editsTopic', 'partitions', ...FEED, ...HTTP, ...SECURITY],
  aggregate: [...AGGREGATOR, ...BOUNDS, ...HTTP, ...SECURITY],
  dashboard: ['brokers', ...JOB, ...GROUP, 'stallTimeoutMs', 'services', ...HTTP, ...SECURITY],
  record: ['durationMs', 'maxEdits', 'demo', 'demoRate', ...FEED],
  replay: [
    'brokers',
    ...JOB,
    'partitions',
    'speed',
    'noKafka',
    'idMemory',
    'onException',
    'format',
    ...SECURITY,
  ],
  tail: ['brokers', ...SINK, 'format', 'fromBeginning', ...BOUNDS, ...SECURITY],
  verify: ['brokers', ...JOB, ...GROUP, ...SECURITY],
  status: ['brokers', ...JOB, 'group', 'dlqTopic', 'stallTimeoutMs', 'json', 'watch', ...SECURITY],
  dlq: ['brokers', ...JOB, ...GROUP, ...LETTERS, 'dryRun', 'despiteCopies', ...SECURITY],
  consoleConsumer: ['brokers', ...SINK, ...SECURITY],
  demoFeed: ['demoRate', 'ircPort', ...HTTP],
} as const;

export type InvocationOf<C extends keyof typeof SETTINGS> = Invocation<
  (typeof SETTINGS)[C][number]
>;
