# A Kafka cluster from Strimzi, with TLS, SCRAM and the least ACLs, and the services logged in to it.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources:
  - cluster.yaml
  - topics.yaml
  - users.yaml
configMapGenerator:
  - name: wiki-edits
    behavior: merge
    literals:
      - KAFKA_BROKERS=wiki-edits-kafka-bootstrap:9093
      - KAFKA_TLS_CA_FILE=/etc/kafka/ca.crt
      - KAFKA_SASL_MECHANISM=scram-sha-512
      - KAFKA_SASL_PASSWORD_FILE=/etc/kafka/password
patches:
  - path: connect.yaml
