import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import process from 'node:process';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { alerts } from '../support/alerts.js';
import { dashboardJob, dashboardState } from '../support/dashboard-state.js';
import { expectResults } from '../support/demo.js';
import { IMAGES } from '../support/docker.js';
import { reservePort } from '../support/ports.js';
import { start } from '../support/processes.js';
import { has } from '../support/programs.js';
import { image } from './pods.js';

const COMPOSE = [['docker', 'compose'], ['docker-compose']].find((each) => has(...each, 'version'));
const dashboard = JSON.parse(readFileSync('docker/grafana/dashboards/wiki-edits.json', 'utf8'));

/** The dashboard's queries, with its variables filled in as Grafana does for "All". */
const panelQueries = dashboard.panels
  .flatMap(({ targets }) => targets)
  .map(({ expr }) => expr.replaceAll('$namespace', '.*').replaceAll('$__rate_interval', '1m'));

describe.skipIf(!image || !COMPOSE)('Compose with the simulated feed', () => {
  const project = `wiki-edits-test-${randomUUID().slice(0, 8)}`;
  let env;

  async function compose(...args) {
    const [program, ...first] = COMPOSE;
    const file = ['--file', 'docker/compose.yaml', '--project-name', project, '--profile', 'demo'];
    return (await promisify(execFile)(program, [...first, ...file, ...args], { env })).stdout;
  }

  async function prometheus(path, parameters = {}) {
    const url = `http://127.0.0.1:${env.PROMETHEUS_PORT}/api/v1/${path}`;
    const answer = await (await fetch(`${url}?${new URLSearchParams(parameters)}`)).json();
    expect(answer, parameters.query).toMatchObject({ status: 'success' });
    return answer.data;
  }
  const values = async (query) =>
    (await prometheus('query', { query })).result.map(({ value }) => Number(value[1]));

  beforeAll(async () => {
    env = {
      ...{ ...process.env, ...IMAGES, WIKI_EDITS_IMAGE: image, IRC_HOST: 'feed' },
      ...{ KAFKA_PORT: `${await reservePort()}`, PROMETHEUS_PORT: `${await reservePort()}` },
      ...{
        WINDOW: '1s',
        DEMO_RATE: '20',
        DASHBOARD_PORT: `${await reservePort()}`,
        FEED_SOURCE: 'irc',
      },
    };
    await compose('up', '--build', '--wait');
  });
  afterAll(() => compose('down', '--volumes', '--timeout', '1'));

  it('comes up healthy, and gives results to a reader on the host', async () => {
    const states = await compose('ps', '--format', '{{.Service}} {{.Health}}');
    const services = [
      'aggregator',
      'aggregator',
      'dashboard',
      'feed',
      'ingest',
      'kafka',
      'prometheus',
    ];
    expect(states.trim().split('\n').sort()).toEqual(services.map((name) => `${name} healthy`));
    await expectResults(start(['tail'], { KAFKA_BROKERS: `127.0.0.1:${env.KAFKA_PORT}` }));
  });

  it('serves a dashboard that reaches the aggregators in their own containers', async () => {
    const url = `http://127.0.0.1:${env.DASHBOARD_PORT}`;
    await expect.poll(() => dashboardState(url)).toMatchObject({ isSimulated: true });
    // Only a member that answers over HTTP says whether it is restoring.
    const member = { isRestoring: false, partitions: [{ length: 3 }] };
    const window = { operator: 'window', detail: '1 s', in: expect.any(Number) };
    await expect
      .poll(() => dashboardJob(url))
      .toMatchObject({
        report: { members: [member, member] },
        steps: expect.arrayContaining([expect.objectContaining(window)]),
      });
    expect(await (await fetch(`${url}/page.js`)).text()).toContain('Latest window');
  });

  it('publishes ports on loopback alone, with every profile', async () => {
    const { services } = JSON.parse(await compose('--profile', '*', 'config', '--format', 'json'));
    const hosts = Object.entries(services).flatMap(([name, { ports = [] }]) =>
      ports.map((port) => `${name} ${port.host_ip}`),
    );
    expect(hosts).toEqual(
      ['dashboard', 'grafana', 'kafka', 'prometheus'].map((name) => `${name} 127.0.0.1`),
    );
  });

  it('has Prometheus scrape the bridge, both aggregators and the dashboard', async () => {
    await expect.poll(() => values('up')).toEqual([1, 1, 1, 1]);
    await expect.poll(() => values('wiki_aggregator_results_total > bool 0')).toEqual([1, 1]);
  });

  it('has data for every query of the Grafana dashboard', async () => {
    expect(panelQueries.length).toBeGreaterThan(dashboard.panels.length);
    for (const query of panelQueries) {
      // The default job has no event time and no stored state, so these are valid and empty.
      const data = /watermark_seconds|state_keys/.test(query)
        ? []
        : expect.arrayContaining([expect.any(Number)]);
      await expect.poll(() => values(query), { message: query }).toEqual(data);
    }
  });

  it('names only metrics that exist, in the alerts and the dashboard', async () => {
    const variables = dashboard.templating.list.filter(({ type }) => type === 'query');
    // The default job declares the metrics of event time and of state, and has no series of them.
    const known = async () => [
      ...(await prometheus('label/__name__/values')),
      ...Object.keys(await prometheus('metadata')),
    ];
    const queries = [...alerts.map(({ expr }) => expr), ...panelQueries];
    for (const query of [...queries, ...variables.map((each) => each.query)]) {
      // Each of our metrics has an underscore, and no function, variable or label that has one is left.
      const names = query.replaceAll('wiki_job', '').match(/\b\w+_\w+\b(?!\()/g);
      await expect.poll(known).toEqual(expect.arrayContaining(names));
    }
  });

  it('evaluates every alert, and none holds that does not judge speed', async () => {
    const loaded = async () => (await prometheus('rules')).groups.flatMap(({ rules }) => rules);
    await expect
      .poll(loaded)
      .toMatchObject(alerts.map(({ alert }) => ({ name: alert, health: 'ok' })));
    // A busy machine does publish and deliver late. Those thresholds are tested on made-up series.
    // Every result has some delay, but there may be no late record at all.
    const floors = { WikiEditsResultsLate: '> bool 0', WikiEditsLateRecords: '>= bool 0' };
    const late = alerts.filter(({ alert }) => alert in floors);
    for (const { alert, expr } of late) {
      await expect.poll(() => values(expr.replace(/> [\d.]+\s*$/, floors[alert]))).toEqual([1]);
    }
    for (const { alert, expr } of alerts.filter((each) => !late.includes(each))) {
      await expect.poll(() => values(expr), { message: alert }).toEqual([]);
    }
  });
});
