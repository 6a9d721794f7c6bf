// The names that a build's running services report.
import { expect } from 'vitest';
import { eventStreams } from '../../support/eventstreams.js';
import { scriptedIrc } from '../../support/irc.js';
import { reservePorts } from '../../support/ports.js';
import { start } from '../../support/processes.js';
import { createNamespace } from '../support/namespace.js';
import { getReleaseCommand } from '../support/release.js';

/** A server cannot list its routes, so each of these is requested. */
const PATHS = [
  ...['/metrics', '/healthz', '/readyz', '/readyz?or=buffering', '/status'],
  ...['/api/events', '/api/results', '/api/edits'],
  ...['/', '/page.js', '/page.css', '/licences.txt', '/icon.svg'],
];

async function listRoutes(service) {
  const routes = [];
  for (const path of PATHS) {
    // With no parameters `/api/edits` finds no result, which is a 404 too. An invalid one gives a 400.
    const query = path === '/api/edits' ? '?window=none' : '';
    const response = await fetch((await service.url()) + path + query);
    await response.body?.cancel();
    if (response.status === (query ? 400 : 200)) routes.push(path);
  }
  return routes;
}

/** The values of these labels are a fixed set, which queries name. */
const ENUMERATED_LABELS = ['connection', 'outcome'];

async function listMetrics(service) {
  const { text } = await service.get('/metrics');
  const types = Array.from(text.matchAll(/^# TYPE (.*)$/gm), ([, nameAndType]) => nameAndType);
  const labels = Array.from(text.matchAll(/^(\w+)\{(.*)\} /gm)).flatMap(([, name, pairs]) =>
    Array.from(pairs.matchAll(/(\w+)="[^"]*"/g), ([pair, label]) => {
      return `${name}{${ENUMERATED_LABELS.includes(label) ? pair : label}}`;
    }),
  );
  return [...types, ...labels];
}

async function listServiceEndpoints(build, args, env) {
  const [command] = args;
  const service = await start(args, createNamespace(env).env, getReleaseCommand(build)).ready();
  if (['up', 'dashboard'].includes(command)) await service.says('The dashboard is at');
  // A partition's gauges appear with its first fetch.
  if (['up', 'aggregate'].includes(command)) {
    await expect
      .poll(() => listMetrics(service))
      .toContain('wiki_aggregator_lag_records{partition}');
  }
  await service.ready();
  const names = [
    ...(await listRoutes(service)).map((path) => `route ${command} ${path}`),
    ...(await listMetrics(service)).map((metric) => `metric ${command} ${metric}`),
  ];
  await service.stop('SIGKILL');
  return names;
}

export async function listEndpoints(build) {
  const [irc, stream] = [await scriptedIrc(), await eventStreams()];
  const services = [
    [['aggregate']],
    [['ingest'], { IRC_PORT: `${irc.port}` }],
    [['ingest', '--source', 'eventstreams'], { EVENTSTREAMS_URL: stream.url }],
    [['dashboard']],
    [['up', '--demo']],
    [['demo-feed'], { IRC_PORT: `${(await reservePorts(1))[0]}` }],
  ];
  const names = services.map(([args, env]) => listServiceEndpoints(build, args, env));
  return (await Promise.all(names)).flat();
}

const BUILT_IN_JOBS = [
  ...['bytes-per-user', 'total-bytes', 'word-count'],
  ...['trending-pages', 'edit-sessions', 'edit-wars'],
];

async function listDefaults(build, job) {
  // Nothing listens there, so no topic with a default name is created.
  const env = { KAFKA_BROKERS: '127.0.0.1:1' };
  const service = start(['aggregate', '--job', job], env, getReleaseCommand(build));
  const getReport = async () => JSON.parse((await service.get('/status')).text).reports.aggregator;
  await expect.poll(getReport).toBeDefined();
  const { group, steps } = await getReport();
  await service.stop('SIGKILL');
  const topics = steps.filter(({ operator }) => ['source', 'sink'].includes(operator));
  return [
    `job ${job} group ${group}`,
    ...topics.map(({ operator, detail }) => `job ${job} ${operator} ${detail}`),
  ];
}

/** A job whose default group or topics changed would lose its offsets. */
export const listJobDefaults = async (build) =>
  (await Promise.all(BUILT_IN_JOBS.map((job) => listDefaults(build, job)))).flat();
