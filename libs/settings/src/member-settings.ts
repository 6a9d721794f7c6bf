import { EXCEPTION_POLICIES } from '@wiki-edits/stream';
import { secret, type Setting } from './setting.js';
import * as value from './values.js';

/** How a member of a job's group runs, under the command or in a user's application. */
export const MEMBER = {
  dlqTopic: {
    flag: '--dlq-topic <name>',
    variable: 'DLQ_TOPIC',
    type: value.kafkaName,
    help: 'topic of records that cannot be counted',
    fallback: 'wiki-edits-dlq',
  },
  partitions: {
    flag: '--partitions <count>',
    variable: 'PARTITIONS',
    type: value.wholeNumber(1, 1_000),
    help: 'partitions of any topic that has to be created',
    fallback: '6',
  },
  group: {
    flag: '--group <name>',
    variable: 'GROUP_ID',
    type: value.kafkaName,
    help: 'consumer group, one for each job; a new one starts at the earliest record',
    fallback: 'wiki-aggregator',
  },
  idleDelayMs: {
    flag: '--idle-delay <duration>',
    variable: 'IDLE_DELAY',
    type: value.duration('0ms', '1m'),
    help: "how long past a window's end to wait for edits on their way",
    fallback: '10ms',
  },
  idMemory: {
    flag: '--id-memory <offsets>',
    variable: 'ID_MEMORY',
    type: value.wholeNumber(1, 1_000_000),
    help: 'how far apart in a partition two copies of an edit may be, and still count once',
    fallback: '10000',
  },
  onException: {
    flag: '--on-exception <policy>',
    variable: 'ON_EXCEPTION',
    type: value.oneOf(EXCEPTION_POLICIES),
    help: "what an exception in a job's function does: stop its task until the job is corrected, or dead-letter the record",
    fallback: 'stop',
  },
  sessionTimeoutMs: {
    flag: '--session-timeout <duration>',
    variable: 'SESSION_TIMEOUT',
    type: value.duration('2s', '25s'),
    help: 'how long an aggregator may be silent before others take its partitions',
    fallback: '10s',
  },
  stallTimeoutMs: {
    flag: '--stall-timeout <duration>',
    variable: 'STALL_TIMEOUT',
    type: value.duration('2s', '24h'),
    help: 'how long a partition may make no progress with its input or a result before that is reported',
    fallback: '1m',
  },
  untilEnd: {
    flag: '--until-end',
    variable: 'UNTIL_END',
    type: value.yesOrNo,
    help: 'read only what is there at the start, and exit; a job closes every window first',
    fallback: 'false',
  },
  fromMs: {
    flag: '--from <time>',
    variable: 'INPUT_FROM',
    type: value.isoTime,
    help: 'a new group reads, or tail prints, nothing that is stamped before this',
  },
  untilMs: {
    flag: '--until <time>',
    variable: 'INPUT_UNTIL',
    type: value.isoTime,
    help: 'a new group reads, or tail prints, only what is stamped before this; it implies --until-end',
  },
  host: {
    flag: '--host <host>',
    variable: 'HTTP_HOST',
    type: value.hostName,
    help: 'address for the dashboard, /metrics, /healthz, /readyz and queries of stores',
    fallback: '127.0.0.1',
  },
  port: {
    flag: '--port <port>',
    variable: 'HTTP_PORT',
    type: value.wholeNumber(0, 65_535),
    help: 'their port; by default 8081 for up and dashboard, 9464 for ingest, 9465 for aggregate and 9466 for demo-feed',
  },
  queryToken: secret(
    '--query-token-file',
    'QUERY_TOKEN',
    'a bearer token that every query of a store must give',
  ),
} as const satisfies Record<string, Setting>;
