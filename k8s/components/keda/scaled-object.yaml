apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: wiki-edits-aggregator
spec:
  scaleTargetRef: { name: wiki-edits-aggregator }
  minReplicaCount: 2
  # The number of partitions.
  maxReplicaCount: 6
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        # Each change is a rebalance, so wait to see that it is needed.
        scaleUp: { stabilizationWindowSeconds: 60 }
        scaleDown: { stabilizationWindowSeconds: 600 }
  triggers:
    - type: kafka
      metadata:
        bootstrapServersFromEnv: KAFKA_BROKERS
        consumerGroupFromEnv: GROUP_ID
        topicFromEnv: EDITS_TOPIC
        # For each aggregator. The committed offset rests at the start of the open window, so a group
        # that keeps up still lags by up to edits a second x bridges x window: 30 for English
        # Wikipedia, and 10,000 at 1,000 edits a second. Keep this above that figure.
        lagThreshold: '20000'
        offsetResetPolicy: earliest
        # The oldest Kafka that the services support.
        version: 3.6.0
