# Scales the aggregators on their group's lag. KEDA connects from its own namespace, so
# KAFKA_BROKERS must resolve there. overlays/production shows how to log it in.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources:
  - scaled-object.yaml
patches:
  # Or every `kubectl apply` would undo the scaling.
  - target: { kind: Deployment, name: wiki-edits-aggregator }
    patch: |
      - op: remove
        path: /spec/replicas
