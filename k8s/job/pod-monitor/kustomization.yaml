# Has the Prometheus operator scrape k8s/job. docs/runbook.md says which alerts cover it.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources:
  - pod-monitor.yaml
configurations:
  - selector-fields.yaml
