# Whatever these do not allow is denied to the services' pods.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: wiki-edits
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: wiki-edits }
  policyTypes: [Ingress, Egress]
  ingress:
    # The dashboard, and Prometheus here or in the namespace `monitoring`.
    - from:
        - podSelector: {}
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: monitoring }
      ports:
        - { protocol: TCP, port: http }
  egress:
    - ports:
        - { protocol: UDP, port: 53 }
        - { protocol: TCP, port: 53 }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: wiki-edits-to-kafka
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: wiki-edits }
  policyTypes: [Egress]
  # Brokers can be anywhere, on any port. Narrow this to yours, as both overlays do.
  egress:
    - ports:
        - { protocol: TCP }
---
# An aggregator passes a query of a store on to the member that has its key.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: wiki-edits-between-aggregators
spec:
  podSelector: &aggregators
    matchLabels:
      app.kubernetes.io/name: wiki-edits
      app.kubernetes.io/component: aggregator
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector: *aggregators
      ports:
        - { protocol: TCP, port: 9465 }
