import type { SettingName } from '../settings/catalogue.js';
import { SETTINGS, type Invocation } from './invocation.js';

export interface CommandDefinition<N extends SettingName = SettingName> {
  readonly usage: string;
  readonly summary: string;
  readonly settings: readonly N[];
  readonly examples: readonly string[];
  /** A service logs JSON unless it is on a terminal. */
  readonly isService?: true;
  readonly takesForeignFlags?: true;
  /** On demand, so that a command pays only for the libraries that it uses. */
  readonly load: () => Promise<{ run: (invocation: Invocation<N>) => Promise<void> }>;
}

/** Checks that a command reads no setting that it does not declare. */
const define = <N extends SettingName>(command: CommandDefinition<N>): CommandDefinition => command;

export const COMMANDS: readonly CommandDefinition[] = [
  define({
    usage: 'up',
    summary:
      'run everything, with the dashboard, and print the results; starts Kafka unless --brokers is given',
    settings: SETTINGS.up,
    examples: [
      'up',
      'up --demo --format partition',
      'up --brokers kafka:9092 --window 1m',
      'up --demo --job trending-pages',
      'up --job word-count --line-num 3',
      'up --job ./my-job.js --demo',
    ],
    load: () => import('./up.js'),
  }),
  define({
    usage: 'ingest',
    summary: 'bridge the IRC feed, or EventStreams, into the edits topic',
    settings: SETTINGS.ingest,
    examples: [
      "ingest --brokers kafka:9092 --channels '#en.wikipedia,#de.wikipedia'",
      'ingest --source eventstreams --wikis all --contact ops@example.org',
    ],
    isService: true,
    load: () => import('./ingest.js'),
  }),
  define({
    usage: 'aggregate',
    summary:
      "run a job, by default each user's bytes per window; run several to share the partitions",
    settings: SETTINGS.aggregate,
    examples: [
      'aggregate --brokers kafka:9092',
      'aggregate --window 1m --group minutes --result-topic wiki-minutes',
      'aggregate --job total-bytes',
      'aggregate --job all',
      'aggregate --job edit-sessions --group june --from 2016-06-01T00:00:00Z --until-end',
    ],
    isService: true,
    load: () => import('./aggregate.js'),
  }),
  define({
    usage: 'dashboard',
    summary: 'serve a live page of the results, the job and its consumer group',
    settings: SETTINGS.dashboard,
    examples: ['dashboard', 'dashboard --brokers kafka:9092 --services bridges.internal:9464'],
    isService: true,
    load: () => import('./dashboard.js'),
  }),
  define({
    usage: 'status',
    summary: 'say whether a job is healthy and, if not, why; it exits 1 unless it is',
    settings: SETTINGS.status,
    examples: ['status', 'status --job all --watch', 'status --group orders --json'],
    load: () => import('./status.js'),
  }),
  define({
    usage: 'record [file]',
    summary: 'write the feed to a capture, gzipped if its name ends in .gz, or to standard output',
    settings: SETTINGS.record,
    examples: [
      'record edits.capture.gz --duration 1h',
      'record --source eventstreams --max-edits 100',
    ],
    load: () => import('./record.js'),
  }),
  define({
    usage: 'replay <file>',
    summary:
      'feed a saved feed to Kafka, or print its results with --no-kafka; - is standard input',
    settings: SETTINGS.replay,
    examples: [
      'replay edits.capture.gz --no-kafka',
      'replay edits.capture --speed 60',
      'replay recentchange.sse',
      'replay book.txt --job word-count --no-kafka',
    ],
    load: () => import('./replay.js'),
  }),
  define({
    usage: 'tail',
    summary:
      'print the last few results, and new ones as they are committed; or export a span of time',
    settings: SETTINGS.tail,
    examples: [
      'tail',
      'tail --from-beginning --format json',
      'tail --job word-count',
      'tail --from 2016-06-27T00:00:00Z --until-end --format csv > day.csv',
    ],
    load: () => import('./tail.js'),
  }),
  define({
    usage: 'verify',
    summary:
      'recompute a job from its sources, and list any results that are missing, repeated or wrong',
    settings: SETTINGS.verify,
    examples: [
      'verify --brokers kafka:9092',
      'verify --group minutes --result-topic wiki-minutes',
      'verify --job edit-sessions',
    ],
    load: () => import('./verify.js'),
  }),
  define({
    usage: 'dlq <list|show|retry> [letters...]',
    summary:
      "list a group's dead letters, show them whole, or retry them; a letter is named as PARTITION:OFFSET",
    settings: SETTINGS.dlq,
    examples: [
      'dlq list',
      'dlq show 2:17',
      "dlq retry --job ./my-job.js --reason 'no answer' --dry-run",
      'dlq retry --job ./my-job.js --late --from 2024-06-01T00:00:00Z',
    ],
    load: () => import('./dlq.js'),
  }),
  define({
    usage: 'console-consumer [flags...]',
    summary: "run Kafka's own kafka-console-consumer on the results; other flags are passed to it",
    settings: SETTINGS.consoleConsumer,
    examples: ['console-consumer --from-beginning', 'console-consumer --topic wiki-edits'],
    takesForeignFlags: true,
    load: () => import('./console-consumer.js'),
  }),
  define({
    usage: 'demo-feed',
    summary: 'serve made-up edits over IRC, on --host and --irc-port, for bridges to read',
    settings: SETTINGS.demoFeed,
    examples: ['demo-feed', 'demo-feed --host 0.0.0.0 --demo-rate 100'],
    isService: true,
    load: () => import('./demo-feed.js'),
  }),
];
