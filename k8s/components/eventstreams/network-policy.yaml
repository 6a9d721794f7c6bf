apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: wiki-edits-to-eventstreams
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: wiki-edits
      app.kubernetes.io/component: ingest
  policyTypes: [Egress]
  egress:
    - ports:
        - { protocol: TCP, port: 443 }
