# Joins two components: KEDA logs in to Strimzi's cluster as a user that can only see offsets.
apiVersion: kafka.strimzi.io/v1
kind: KafkaUser
metadata:
  name: wiki-edits-keda
  labels: { strimzi.io/cluster: wiki-edits }
spec:
  authentication: { type: scram-sha-512 }
  authorization:
    type: simple
    acls:
      - resource: { type: topic, name: wiki-edits }
        operations: [Describe]
      - resource: { type: group, name: wiki-aggregator }
        operations: [Describe]
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: wiki-edits-keda
data:
  tls: enable
  sasl: scram_sha512
  username: wiki-edits-keda
---
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: wiki-edits-keda
spec:
  configMapTargetRef:
    - { parameter: tls, name: wiki-edits-keda, key: tls }
    - { parameter: sasl, name: wiki-edits-keda, key: sasl }
    - { parameter: username, name: wiki-edits-keda, key: username }
  secretTargetRef:
    - { parameter: password, name: wiki-edits-keda, key: password }
    - { parameter: ca, name: wiki-edits-cluster-ca-cert, key: ca.crt }
