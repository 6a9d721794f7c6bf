apiVersion: kafka.strimzi.io/v1
kind: KafkaNodePool
metadata:
  name: nodes
  labels: { strimzi.io/cluster: wiki-edits }
spec:
  replicas: 3
  roles: [broker, controller]
  storage:
    type: jbod
    volumes:
      - { id: 0, type: persistent-claim, size: 20Gi, kraftMetadata: shared }
  resources:
    requests: { cpu: 250m, memory: 2Gi }
    limits: { memory: 2Gi }
  # Strimzi's pods meet the restricted profile only when told to.
  template:
    pod:
      securityContext: { fsGroup: 1001 }
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: DoNotSchedule
          labelSelector:
            matchLabels: { strimzi.io/name: wiki-edits-kafka }
    kafkaContainer:
      securityContext:
        allowPrivilegeEscalation: false
        runAsNonRoot: true
        capabilities: { drop: [ALL] }
        seccompProfile: { type: RuntimeDefault }
---
apiVersion: kafka.strimzi.io/v1
kind: Kafka
metadata:
  name: wiki-edits
spec:
  kafka:
    listeners:
      - name: tls
        port: 9093
        type: internal
        tls: true
        authentication: { type: scram-sha-512 }
    authorization: { type: simple }
    # The loss of one broker neither stops writes nor loses one.
    config:
      default.replication.factor: 3
      min.insync.replicas: 2
      offsets.topic.replication.factor: 3
      transaction.state.log.replication.factor: 3
      transaction.state.log.min.isr: 2
      auto.create.topics.enable: false
  entityOperator:
    topicOperator: {}
    userOperator: {}
    template:
      topicOperatorContainer: &restricted
        securityContext:
          allowPrivilegeEscalation: false
          runAsNonRoot: true
          capabilities: { drop: [ALL] }
          seccompProfile: { type: RuntimeDefault }
      userOperatorContainer: *restricted
