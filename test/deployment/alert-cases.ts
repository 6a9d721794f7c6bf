// Series in promtool's notation, one value a minute: `0+180x60` starts at 0 and adds 180, 60 times.
// `_` is a missed scrape. A case replaces some of the healthy series, and null removes one.

const bridge = (name, pod = 1) => `wiki_ingest_${name}{namespace="a",pod="bridge${pod}"}`;
const aggregator = (name, more = '') => `wiki_aggregator_${name}{namespace="a",pod="agg"${more}}`;

const OWN_JOB = ',wiki_job="editors"';
const OWN_POD = `up{namespace="a"${OWN_JOB}}`;
const OWN_LABELS = { namespace: 'a', wiki_job: 'editors' };

const PUBLISHED = bridge('edits_published_total');
const DROPPED = bridge('edits_dropped_total');
const RESULTS = aggregator('results_total');
const LETTERS = aggregator('dead_letters_total');
const LATE = aggregator('late_records_total');
const LOG_CHANGES = aggregator('log_changes_total');
const VERSIONS = aggregator('job_versions');
const STALL = { topic: 'edits', partition: '3', reason: 'the topic refuses it' };
const STALLED = aggregator(
  'stalled_seconds',
  ',topic="edits",partition="3",reason="the topic refuses it"',
);
const READY = aggregator('ready');
const FAILED_CALLS = aggregator('call_failures_total');
const HEAP = aggregator('heap_used_ratio');
const watermark = (partition) => aggregator('watermark_seconds', `,partition="${partition}"`);
const LAG = aggregator('lag_records', ',partition="0"');
const [PROMPT, SLOW, ALL] = ['0.1', '15', '+Inf'].map((le) =>
  aggregator('commit_delay_seconds_bucket', `,le="${le}"`),
);
const BY_THRESHOLD = aggregator('commit_delay_seconds_bucket', ',le="2.5"');

export const HEALTHY = {
  'wiki_build_info{namespace="a"}': '1x60',
  ...{ [PUBLISHED]: '0+180x60', [DROPPED]: '0x60' },
  ...{ [aggregator('edits_total')]: '0+180x60', [RESULTS]: '0+150x60' },
  ...{ [LETTERS]: '0x60', [LAG]: '0x60', [LATE]: '0x60', [LOG_CHANGES]: '0x60' },
  ...{ [READY]: '1x60', [VERSIONS]: '1x60' },
  [aggregator('stalled_seconds', ',topic="edits",partition="0"')]: '0x60',
  ...{ [PROMPT]: '0+60x60', [BY_THRESHOLD]: '0+60x60', [SLOW]: '0+60x60', [ALL]: '0+60x60' },
};

const stopsAt20 = (step) => `0+${step}x20 ${step * 20}x39`;
const SILENT = { [PUBLISHED]: stopsAt20(180), [RESULTS]: stopsAt20(150) };
const delayed = (values) => ({ [PROMPT]: values, [BY_THRESHOLD]: values });

const quiet = (when, series, atMinute = 40) => ({ when, series, atMinute, fires: [] });
const fires = (name, when, series, atMinute = 40, labels = undefined) => {
  return { when, series, atMinute, labels, fires: [`WikiEdits${name}`] };
};

export const CASES = [
  quiet('all is well', {}),
  quiet('all has just started', {}, 1),

  fires('NotArriving', 'the feed has been silent for 8 minutes', SILENT, 28),
  quiet('the feed has been silent for 4 minutes', SILENT, 24),
  quiet('one of two bridges is silent', { [bridge('edits_published_total', 2)]: '5x60' }),
  fires('NotArriving', 'no bridge runs', { [PUBLISHED]: null, [DROPPED]: null }),
  fires(
    'NotArriving',
    'nothing is scraped',
    Object.fromEntries(Object.keys(HEALTHY).map((name) => [name, null])),
    40,
    {},
  ),
  fires(
    'NotArriving',
    'only the dashboard runs',
    Object.fromEntries(
      Object.keys(HEALTHY)
        .slice(1)
        .map((name) => [name, null]),
    ),
  ),
  fires('NotArriving', 'only another namespace has edits', {
    ...SILENT,
    'wiki_ingest_edits_published_total{namespace="b"}': '0+180x60',
    'wiki_aggregator_results_total{namespace="b"}': '0+150x60',
  }),
  quiet("a job of one's own has a namespace with no bridge", {
    'wiki_build_info{namespace="b",wiki_job="editors"}': '1x60',
  }),

  fires('NoResults', 'the aggregators are stuck', { [RESULTS]: stopsAt20(150) }),
  fires('NoResults', 'no aggregator runs', { [RESULTS]: null }),
  fires('NoResults', 'only another job in the namespace has results', {
    [RESULTS]: null,
    [aggregator('results_total', OWN_JOB)]: '0+150x60',
  }),
  quiet('an aggregator restarts', { [RESULTS]: '0+150x37 _ 0+150x20' }),

  fires('JobDown', "a job's only pod keeps crashing", { [OWN_POD]: '0x60' }, 40, OWN_LABELS),
  quiet("a job's aggregator answers", {
    [OWN_POD]: '1x60',
    [aggregator('edits_total', OWN_JOB)]: '0x60',
  }),

  fires(
    'Stalled',
    'one partition is stalled',
    { [STALLED]: '_x20 60+60x39', [READY]: '1x20 0x39' },
    40,
    { namespace: 'a', ...STALL },
  ),
  quiet('a stall has ended', { [STALLED]: '_x20 60+60x9 stale' }),

  fires('NotReading', 'an aggregator cannot join', { [READY]: '0x60' }),
  quiet('a rebalance is scraped', { [READY]: '1x38 0 0 1x19' }),
  quiet('only the dashboard cannot read', {
    'wiki_connection_up{namespace="a",pod="dashboard",connection="kafka-consumer"}': '0x60',
  }),

  fires('CallsFailing', 'a sixth of the calls fail', { [FAILED_CALLS]: '0+30x60' }),
  quiet('a call fails now and then', { [FAILED_CALLS]: '0+1x60' }),

  fires('TimeStuck', 'one partition holds time back', {
    [watermark(0)]: '0+60x60',
    [watermark(1)]: stopsAt20(60),
  }),
  quiet('time advances', { [watermark(0)]: '0+60x60' }),
  quiet('time stands with the input', {
    [watermark(0)]: stopsAt20(60),
    [aggregator('edits_total')]: stopsAt20(180),
  }),

  fires('StateNearlyFull', 'a state keeps growing', { [HEAP]: '0.5+0.005x60' }),
  quiet('a heap is half full', { [HEAP]: '0.5x60' }),

  fires('MixedJobs', 'two job files stay in a group', { [VERSIONS]: '1x20 2x39' }),
  quiet('a rollout has taken 10 minutes', { [VERSIONS]: '1x29 2x30' }),

  fires('LateRecords', 'one partition of six is late', { [LATE]: '0+30x60' }),
  quiet('a record stamped ahead makes one minute late', { [LATE]: '0x33 180x26' }, 38),

  fires('LogChanged', 'a partition is truncated', { [LOG_CHANGES]: '0x35 1x24' }),
  quiet('that was 20 minutes ago', { [LOG_CHANGES]: '0x19 1x40' }),

  fires('ResultsLate', 'a fifth of the windows are late', delayed('0+48x60')),
  quiet('a twentieth of the windows are late', delayed('0+57x60')),
  quiet('a backlog takes 3 minutes', delayed('0+60x30 1800x2 1860+60x30'), 38),

  fires('LagGrowing', 'the lag grows', { [LAG]: '0+500x60' }),
  fires(
    'LagGrowing',
    "one job's lag grows as another's shrinks",
    { [LAG]: '90000-1000x60', [aggregator('lag_records', OWN_JOB)]: '0+500x60' },
    40,
    OWN_LABELS,
  ),
  quiet('a large lag shrinks', { [LAG]: '90000-1000x60' }),
  quiet('a small lag grows', { [LAG]: '0+10x60' }),

  fires('DeadLetters', 'one record is set aside', { [LETTERS]: '0x35 1x24' }),
  fires('DeadLetters', 'a new aggregator sets one aside at once', { [LETTERS]: '_x35 1x24' }),
  quiet('the last dead letter is 20 minutes old', { [LETTERS]: '0x19 1x40' }),

  fires('BridgeDropping', 'a bridge drops edits', { [DROPPED]: '0x35 180+180x24' }),
  fires('BridgeDropping', 'a new bridge drops one at once', { [DROPPED]: '_x35 1x24' }),
  quiet('the last drop is 20 minutes old', { [DROPPED]: '0x19 900x40' }),
];
