# What the services would create themselves, if they were allowed to. Keep the retentions equal:
# Kafka deletes by record timestamp, and a result is as old as its input.
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: wiki-edits
  labels: { strimzi.io/cluster: wiki-edits }
spec:
  partitions: 6
  replicas: 3
  config:
    retention.ms: 604800000
    cleanup.policy: delete
    unclean.leader.election.enable: 'false'
    message.timestamp.type: CreateTime
    message.timestamp.before.max.ms: '9223372036854775807'
    message.timestamp.after.max.ms: 60000
    max.message.bytes: 1048588
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: wiki-result
  labels: { strimzi.io/cluster: wiki-edits }
spec:
  partitions: 6
  replicas: 3
  config:
    retention.ms: 604800000
    cleanup.policy: delete
    unclean.leader.election.enable: 'false'
    message.timestamp.type: CreateTime
    message.timestamp.before.max.ms: '9223372036854775807'
    message.timestamp.after.max.ms: 3600000
    max.message.bytes: 1114124
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: wiki-edits-dlq
  labels: { strimzi.io/cluster: wiki-edits }
spec:
  partitions: 6
  replicas: 3
  config:
    retention.ms: 604800000
    cleanup.policy: delete
    unclean.leader.election.enable: 'false'
    message.timestamp.type: CreateTime
    message.timestamp.before.max.ms: '9223372036854775807'
    message.timestamp.after.max.ms: 3600000
    # 64 KiB above the edits topic's, for the headers.
    max.message.bytes: 1114124
