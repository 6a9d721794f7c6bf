# Needs the operators of Strimzi, KEDA and Prometheus. See docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: wiki-edits
resources:
  - namespace.yaml
  - ../../base
  - keda-login.yaml
components:
  - ../../components/strimzi
  - ../../components/keda
  - ../../components/prometheus-operator
images:
  - name: wiki-edits
    # Where you pushed the image.
    newName: registry.example.com/wiki-edits
patches:
  # With the namespace, because KEDA reads this address and runs in another. A patch, because a
  # component's configMapGenerator would override one of ours.
  - target: { kind: ConfigMap, name: wiki-edits }
    patch: |
      - op: replace
        path: /data/KAFKA_BROKERS
        value: wiki-edits-kafka-bootstrap.wiki-edits.svc:9093
  - target: { kind: ScaledObject }
    patch: |
      - op: add
        path: /spec/triggers/0/authenticationRef
        value: { name: wiki-edits-keda }
