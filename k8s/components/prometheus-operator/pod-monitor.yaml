apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: wiki-edits
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: wiki-edits }
  podMetricsEndpoints:
    - { port: http, path: /metrics, interval: 15s }
