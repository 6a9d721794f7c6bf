import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import kafkajs from 'kafkajs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { grant } from '../support/acls.js';
import { feedLine, scriptedIrc } from '../support/irc.js';
import { admin, describeOnKafka, pipeline, produceAt, topics } from '../support/kafka.js';
import { hasKustomize, render } from '../support/manifests.js';
import { complaints, start } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { describeSecured, startSecureBroker } from '../support/secure-broker.js';

const PASSWORD = 'secret';

/** Does the operator's part on one real broker: the users, their ACLs and the topics. */
async function operate({ ofKind }) {
  const users = ofKind('KafkaUser');
  const broker = await startSecureBroker(
    users.map(({ metadata }) => metadata.name),
    PASSWORD,
  );
  onTestFinished(broker.close);
  const open = broker.at.PLAINTEXT;
  for (const { metadata, spec } of users) {
    for (const { resource, operations } of spec.authorization.acls) {
      const { type: kind, name, patternType } = resource;
      for (const operation of operations) {
        await grant(open, metadata.name, {
          operation,
          kind,
          name,
          isPrefix: patternType === 'prefix',
        });
      }
    }
  }
  for (const { metadata, spec } of ofKind('KafkaTopic')) {
    await topics(
      (all) => all.ensure(metadata.name, spec.partitions, () => textOf(spec.config)),
      open,
    );
  }
  return broker;
}

const textOf = (config) => Object.fromEntries(Object.entries(config).map(([k, v]) => [k, `${v}`]));

/** A pod's variables, with its volume of Strimzi's secrets as a folder here. */
function variablesHere({ spec, container, variables }, broker) {
  const folder = scratchFolder();
  for (const { secret } of spec.volumes[0].projected.sources) {
    const [{ key, path }] = secret.items;
    if (key === 'ca.crt') copyFileSync(broker.ca.cert, join(folder, path));
    if (secret.name === variables.KAFKA_SASL_USERNAME) writeFileSync(join(folder, path), PASSWORD);
  }
  const [{ mountPath }] = container.volumeMounts;
  const moved = Object.entries(variables).map(([k, v]) => [k, v.replace(mountPath, folder)]);
  return { ...Object.fromEntries(moved), KAFKA_BROKERS: broker.at.SASLTLS };
}

describe.skipIf(!hasKustomize)("the production overlay's Kafka", () => {
  describeSecured('users', () => {
    it('let the services, a reader and KEDA do their work', async () => {
      const manifests = render('k8s/overlays/production');
      const [broker, irc] = await Promise.all([operate(manifests), scriptedIrc()]);
      const startPod = (name) => {
        const pod = manifests.podOf(name);
        const env = {
          ...variablesHere(pod, broker),
          IRC_PORT: `${irc.port}`,
          DASHBOARD_SERVICES: '127.0.0.1:1',
        };
        return start(pod.container.args, env).ready();
      };
      await produceAt(broker.at.PLAINTEXT, 'wiki-edits', [{ value: 'junk' }]);
      const bridge = await startPod('wiki-edits-ingest');
      const aggregator = await startPod('wiki-edits-aggregator');
      const dashboard = await startPod('wiki-edits-dashboard');
      irc.announce(feedLine('a', 7));

      const read = (RESULT_TOPIC) =>
        start(['console-consumer', '--from-beginning'], {
          ...variablesHere(manifests.podOf('wiki-edits-ingest'), broker),
          ...{ KAFKA_SASL_USERNAME: 'wiki-edits-reader', RESULT_TOPIC },
        });
      await expect.poll(read('wiki-result').lines).toEqual(['(a,7)']);
      await expect.poll(read('wiki-edits-dlq').lines).toEqual(['junk']);
      await expect
        .poll(async () => (await dashboard.get('/api/results')).text)
        .toContain('"bytes":7');
      expect([bridge, dashboard].flatMap(complaints)).toEqual([]);
      expect(complaints(aggregator)).toEqual([expect.stringContaining('Set a record aside')]);

      // The two requests from which KEDA works out the lag.
      const { username } = manifests.find('ConfigMap', 'wiki-edits-keda').data;
      const keda = new kafkajs.Kafka({
        ...{ brokers: [broker.at.SASLTLS], ssl: { ca: readFileSync(broker.ca.cert) } },
        sasl: { mechanism: 'scram-sha-512', username, password: PASSWORD },
      }).admin();
      await keda.connect();
      onTestFinished(() => keda.disconnect());
      const sum = (partitions) => partitions.reduce((n, { offset }) => n + Math.max(0, offset), 0);
      const [stored] = await keda.fetchOffsets({
        groupId: 'wiki-aggregator',
        topics: ['wiki-edits'],
      });
      expect([await keda.fetchTopicOffsets('wiki-edits'), stored.partitions].map(sum)).toEqual([
        2, 2,
      ]);
    });
  });

  describeOnKafka('topics', () => {
    it('are as the services would create them', async () => {
      const { edits, results, dlq, aggregate } = pipeline();
      await aggregate();
      const { find } = render('k8s/overlays/production');
      const created = { 'wiki-edits': edits, 'wiki-result': results, 'wiki-edits-dlq': dlq };
      for (const [name, topic] of Object.entries(created)) {
        const { partitions, config } = find('KafkaTopic', name).spec;
        const resources = [{ type: kafkajs.ConfigResourceTypes.TOPIC, name: topic }];
        const described = await admin((client) => client.describeConfigs({ resources }));
        const actual = described.resources[0].configEntries
          .filter(
            (entry) =>
              entry.configName in config ||
              entry.configSource === kafkajs.ConfigSource.TOPIC_CONFIG,
          )
          .map(({ configName, configValue }) => [configName, configValue]);
        expect(Object.fromEntries(actual)).toEqual(textOf(config));
        expect(await topics((all) => all.partitionCount(topic))).toBe(partitions);
      }
    });
  });
});
