import type { KafkaSettings } from '@wiki-edits/kafka';
import { LOG_FORMATS, LOG_LEVELS } from '@wiki-edits/observability';
import { CONNECTION, MEMBER, value, type Resolved, type Setting } from '@wiki-edits/settings';
import { KAFKA_VERSION } from '../local-kafka/kafka-version.js';
import { RESULT_FORMATS } from '../result-format.js';

export const CATALOGUE = {
  ...CONNECTION,
  ...MEMBER,
  job: {
    flag: '--job <name or file>',
    variable: 'WIKI_JOB',
    type: value.matching(/./, "a job's name or file"),
    help: 'bytes-per-user, total-bytes, trending-pages, edit-sessions, edit-wars, all (those five), word-count, or a file that exports a job',
    fallback: 'bytes-per-user',
  },
  linesTopic: {
    flag: '--lines-topic <name>',
    variable: 'LINES_TOPIC',
    type: value.kafkaName,
    help: "topic of word-count's lines",
    fallback: 'word-lines',
  },
  lineCount: {
    flag: '--line-num <count>',
    alias: '--lineNum',
    variable: 'LINE_NUM',
    type: value.wholeNumber(0, 1_000_000_000),
    help: 'how many random sentences a job that reads lines is fed',
    fallback: '10',
  },
  input: {
    flag: '--input <file>',
    variable: 'LINES_INPUT',
    type: value.matching(/./, 'the path of a file, or -'),
    help: 'feed it the lines of this file instead; - is standard input',
  },
  keepRunning: {
    flag: '--keep-running',
    variable: 'KEEP_RUNNING',
    type: value.yesOrNo,
    help: "go on after those lines, and take more from the job's topic",
    fallback: 'false',
  },
  editsTopic: {
    flag: '--edits-topic <name>',
    variable: 'EDITS_TOPIC',
    type: value.kafkaName,
    help: 'topic of edits',
    fallback: 'wiki-edits',
  },
  resultTopic: {
    flag: '--result-topic <name>',
    variable: 'RESULT_TOPIC',
    type: value.kafkaName,
    help: 'topic of results; other jobs have defaults of their own',
    fallback: 'wiki-result',
  },
  windowMs: {
    flag: '--window <duration>',
    variable: 'WINDOW',
    type: value.duration('10ms', '24h'),
    help: 'length of a window',
    fallback: '5s',
  },
  format: {
    flag: '--format <format>',
    variable: 'FORMAT',
    type: value.oneOf(RESULT_FORMATS),
    help: 'how results are printed: plain, partition or json',
    fallback: 'plain',
  },
  source: {
    flag: '--source <feed>',
    variable: 'FEED_SOURCE',
    type: value.inAnyCase(value.oneOf(['irc', 'eventstreams', 'auto'] as const)),
    help: 'irc, eventstreams, or auto: IRC with its gaps filled from EventStreams, which up takes if no feed setting is given',
    fallback: 'irc',
  },
  ircHost: {
    flag: '--irc-host <host>',
    variable: 'IRC_HOST',
    type: value.hostName,
    help: 'IRC server',
    fallback: 'irc.wikimedia.org',
  },
  ircPort: {
    flag: '--irc-port <port>',
    variable: 'IRC_PORT',
    type: value.wholeNumber(1, 65_535),
    help: 'IRC port',
    fallback: '6667',
  },
  channels: {
    flag: '--channels <#channel,...>',
    variable: 'IRC_CHANNELS',
    type: value.listOf(value.ircChannel),
    help: 'channels to join',
    fallback: '#en.wikipedia',
  },
  ircSilenceMs: {
    flag: '--irc-silence <duration>',
    variable: 'IRC_SILENCE',
    type: value.duration('100ms', '24h'),
    help: 'reconnect after this long without a feed line',
    fallback: '5m',
  },
  eventStreamsUrl: {
    flag: '--eventstreams-url <url>',
    variable: 'EVENTSTREAMS_URL',
    type: value.httpUrl,
    help: "EventStreams' stream of recent changes",
    fallback: 'https://stream.wikimedia.org/v2/stream/recentchange',
  },
  wikis: {
    flag: '--wikis <wiki,...>',
    variable: 'EVENTSTREAMS_WIKIS',
    type: value.listOf(value.wikiName),
    help: 'wikis to take from EventStreams, or all; by default those of --channels',
  },
  contact: {
    flag: '--contact <address>',
    variable: 'EVENTSTREAMS_CONTACT',
    type: value.matching(/^(?!.*[()])[ -~]{1,200}$/, 'an email address or URL, in ASCII'),
    help: 'your email address or URL, which Wikimedia wants in the User-Agent',
  },
  eventStreamsSilenceMs: {
    flag: '--eventstreams-silence <duration>',
    variable: 'EVENTSTREAMS_SILENCE',
    type: value.duration('100ms', '4m'),
    help: 'reconnect after this long without an event',
    fallback: '1m',
  },
  durationMs: {
    flag: '--duration <duration>',
    variable: 'RECORD_DURATION',
    type: value.duration('1ms', '500h'),
    help: 'stop recording after this long',
  },
  maxEdits: {
    flag: '--max-edits <count>',
    variable: 'RECORD_MAX_EDITS',
    type: value.wholeNumber(1, 1_000_000_000),
    help: 'stop recording after this many edits',
  },
  demo: {
    flag: '--demo',
    variable: 'DEMO',
    type: value.yesOrNo,
    help: 'use a simulated feed',
    fallback: 'false',
  },
  demoRate: {
    flag: '--demo-rate <edits>',
    variable: 'DEMO_RATE',
    type: value.positiveNumber(10_000),
    help: 'simulated edits a second',
    fallback: '3',
  },
  noKafka: {
    flag: '--no-kafka',
    variable: 'NO_KAFKA',
    type: value.yesOrNo,
    help: 'run the job in this process, without Kafka',
    fallback: 'false',
  },
  kafkaImage: {
    flag: '--kafka-image <name>',
    variable: 'KAFKA_IMAGE',
    type: value.matching(/^\w[\w./:@-]*$/, "an image's name"),
    help: "the local Kafka's image, used with Docker where Java or Maven is missing",
    fallback: `apache/kafka:${KAFKA_VERSION}`,
  },
  speed: {
    flag: '--speed <times>',
    variable: 'SPEED',
    type: value.positiveNumber(1e9),
    help: "play at this many times the capture's pace, stamped with the present",
  },
  fromBeginning: {
    flag: '--from-beginning',
    variable: 'FROM_BEGINNING',
    type: value.yesOrNo,
    help: 'start at the first result, not at the last few',
    fallback: 'false',
  },
  json: {
    flag: '--json',
    variable: 'STATUS_JSON',
    type: value.yesOrNo,
    help: "print each job's report as a line of JSON",
    fallback: 'false',
  },
  watch: {
    flag: '--watch',
    variable: 'STATUS_WATCH',
    type: value.yesOrNo,
    help: 'look again every 2 s, until Ctrl-C',
    fallback: 'false',
  },
  services: {
    flag: '--services <host:port,...>',
    variable: 'DASHBOARD_SERVICES',
    type: value.listOf(value.hostAndPort),
    help: "the bridges' HTTP endpoints; a name stands for all of its addresses",
    fallback: '127.0.0.1:9464',
  },
  logLevel: {
    flag: '--log-level <level>',
    variable: 'LOG_LEVEL',
    type: value.oneOf(LOG_LEVELS),
    help: 'debug, info, warn or error',
    fallback: 'info',
  },
  logFormat: {
    flag: '--log-format <format>',
    variable: 'LOG_FORMAT',
    type: value.oneOf(LOG_FORMATS),
    help: 'text or json; by default json for a service that is not on a terminal',
  },
} as const satisfies Record<string, Setting>;

type Catalogue = typeof CATALOGUE;
export type SettingName = keyof Catalogue;

export type Settings<N extends SettingName> = Resolved<Catalogue, N> &
  Pick<KafkaSettings, 'credentials'>;
