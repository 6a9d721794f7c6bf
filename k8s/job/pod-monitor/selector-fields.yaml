# Tells kustomize that an overlay's `labels` also belong in a PodMonitor's selector.
commonLabels:
  - { kind: PodMonitor, path: spec/selector/matchLabels }
