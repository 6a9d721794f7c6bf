#!/bin/sh
# Starts one Kafka node in the apache/kafka image, for Compose, the trial overlay, `up` and the
# tests. It needs only Java and the jars. It has no replicas and no security: not for production.
#   NETWORK_ADDRESS  where other containers reach port 9092
#   HOST_ADDRESS     where the host reaches port 9094
#   WIKI_CLUSTER_ID  the id that new storage gets, by which `up` knows its own broker
set -eu

cat >/tmp/server.properties <<PROPERTIES
process.roles=broker,controller
node.id=1
controller.quorum.voters=1@127.0.0.1:9093
listeners=PLAINTEXT://:9092,CONTROLLER://127.0.0.1:9093,HOST://:9094
advertised.listeners=PLAINTEXT://${NETWORK_ADDRESS:-127.0.0.1:9092},HOST://${HOST_ADDRESS:-127.0.0.1:9094}
controller.listener.names=CONTROLLER
listener.security.protocol.map=CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,HOST:PLAINTEXT
log.dirs=/var/lib/kafka/data/log
offsets.topic.replication.factor=1
offsets.topic.num.partitions=1
transaction.state.log.replication.factor=1
transaction.state.log.min.isr=1
transaction.state.log.num.partitions=1
share.coordinator.state.topic.replication.factor=1
share.coordinator.state.topic.min.isr=1
group.initial.rebalance.delay.ms=0
group.min.session.timeout.ms=1000
auto.create.topics.enable=false
log.retention.check.interval.ms=5000
log.initial.task.delay.ms=1000
PROPERTIES

# A quick start and a small heap matter more here than peak speed.
set -- java -Xmx512m -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -cp '/opt/kafka/libs/*' \
  -Dorg.apache.logging.log4j.level=WARN -Dorg.slf4j.simpleLogger.defaultLogLevel=warn
"$@" kafka.tools.StorageTool format --ignore-formatted \
  --cluster-id="${WIKI_CLUSTER_ID:-d2lraS1lZGl0cy1sb2NhbA}" --config /tmp/server.properties
exec "$@" kafka.Kafka /tmp/server.properties
