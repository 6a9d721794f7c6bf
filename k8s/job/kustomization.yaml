# Two aggregators for a job, on a Kafka of yours, with no bridge. See docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - aggregator.yaml
  - network-policies.yaml
# Both take any variable of docs/configuration.md. A change gives a ConfigMap a new name, which rolls
# the pods that read it.
configMapGenerator:
  # Every pod reads this one.
  - name: wiki-edits
    literals:
      - KAFKA_BROKERS=kafka:9092
  # No bridge reads this one, so the job's settings, such as WINDOW, belong here.
  - name: wiki-edits-job-settings
