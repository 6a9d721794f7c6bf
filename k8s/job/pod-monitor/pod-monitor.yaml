apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: wiki-edits
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: wiki-edits }
  podMetricsEndpoints:
    - port: http
      path: /metrics
      interval: 15s
      # By this label the alerts tell jobs apart, and know that these pods need no bridge.
      relabelings:
        - sourceLabels: [__meta_kubernetes_pod_label_app_kubernetes_io_name]
          targetLabel: wiki_job
