import { OWN_COMMAND } from '../own-command.js';
import type { Up } from './up.js';

export function sayHowToRead({ settings, lines, log }: Up, container?: string): void {
  const servers = settings.brokers.join(',');
  const topic = `--topic ${settings.resultTopic}`;
  const flags = `${topic} --isolation-level read_committed --from-beginning`;
  // A run that ends by itself takes its local Kafka with it.
  if (lines && !settings.keepRunning) return;
  log.info(`Read the results with: kafka-console-consumer --bootstrap-server ${servers} ${flags}`);
  const command =
    container === undefined
      ? `${OWN_COMMAND} console-consumer --brokers ${servers} ${topic} --from-beginning`
      : `docker exec ${container} /opt/kafka/bin/kafka-console-consumer.sh ` +
        `--bootstrap-server 127.0.0.1:9092 ${flags}`;
  log.info(`Without Kafka's scripts: ${command}`);
  const otherTopics = settings.others.flatMap(({ plan }) => plan.sinkTopics);
  if (otherTopics.length > 0) log.info(`The other jobs write to ${otherTopics.join(', ')}`);
  if (settings.readsEdits) return;
  const source = `--topic ${settings.job.sourceTopic}`;
  log.info(`Write lines with: kafka-console-producer --bootstrap-server ${servers} ${source}`);
}
