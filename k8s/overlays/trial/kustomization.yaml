# For kind, k3d or minikube: one Kafka node on a volume of the default storage class, and the simulated feed.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: wiki-edits-trial
resources:
  - namespace.yaml
  - ../../base
  - ../../../docker/kafka
  - kafka.yaml
  - feed.yaml
images:
  - name: wiki-edits
    newTag: 0.1.0
configMapGenerator:
  - name: wiki-edits
    behavior: merge
    literals:
      # Without this line the bridges read Wikipedia.
      - IRC_HOST=feed
patches:
  - target: { kind: NetworkPolicy, name: wiki-edits-to-kafka }
    patch: |
      - op: replace
        path: /spec/egress
        value:
          - to: [{ podSelector: { matchLabels: { app.kubernetes.io/name: kafka } } }]
            ports: [{ protocol: TCP, port: 9092 }]
