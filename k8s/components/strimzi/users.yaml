# docs/security.md gives the reason for each ACL.
apiVersion: kafka.strimzi.io/v1
kind: KafkaUser
metadata:
  name: wiki-edits-ingest
  labels: { strimzi.io/cluster: wiki-edits }
spec:
  authentication: { type: scram-sha-512 }
  authorization:
    type: simple
    acls:
      - resource: { type: topic, name: wiki-edits }
        operations: [Write]
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaUser
metadata:
  name: wiki-edits-aggregator
  labels: { strimzi.io/cluster: wiki-edits }
spec:
  authentication: { type: scram-sha-512 }
  authorization:
    type: simple
    acls:
      - resource: { type: topic, name: wiki-edits }
        operations: [Read]
      - resource: { type: group, name: wiki-aggregator }
        operations: [Read]
      - resource:
          { type: transactionalId, name: 'wiki-aggregator:wiki-edits:', patternType: prefix }
        operations: [Write]
      - resource: { type: topic, name: wiki-result }
        operations: [Read, Write]
      - resource: { type: topic, name: wiki-edits-dlq }
        operations: [Read, Write, DescribeConfigs]
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaUser
metadata:
  name: wiki-edits-dashboard
  labels: { strimzi.io/cluster: wiki-edits }
spec:
  authentication: { type: scram-sha-512 }
  authorization:
    type: simple
    acls:
      - resource: { type: topic, name: wiki-edits }
        operations: [Read]
      - resource: { type: topic, name: wiki-result }
        operations: [Read]
      - resource: { type: topic, name: wiki-edits-dlq }
        operations: [Read]
      - resource: { type: topic, name: wiki-aggregator-retried }
        operations: [Read]
      - resource: { type: group, name: wiki-aggregator }
        operations: [Describe]
---
# For kafka-console-consumer.
apiVersion: kafka.strimzi.io/v1
kind: KafkaUser
metadata:
  name: wiki-edits-reader
  labels: { strimzi.io/cluster: wiki-edits }
spec:
  authentication: { type: scram-sha-512 }
  authorization:
    type: simple
    acls:
      - resource: { type: topic, name: wiki-result }
        operations: [Read]
      - resource: { type: topic, name: wiki-edits-dlq }
        operations: [Read]
      - resource: { type: group, name: console-consumer-, patternType: prefix }
        operations: [Read]
