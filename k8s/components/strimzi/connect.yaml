# Files, not variables, so that a renewed password or authority needs no restart.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: wiki-edits-ingest
spec:
  template:
    spec:
      containers:
        - name: ingest
          env:
            - { name: KAFKA_SASL_USERNAME, value: wiki-edits-ingest }
          volumeMounts:
            - { name: kafka, mountPath: /etc/kafka, readOnly: true }
      volumes:
        - name: kafka
          projected:
            sources:
              - secret:
                  name: wiki-edits-cluster-ca-cert
                  items: [{ key: ca.crt, path: ca.crt }]
              - secret:
                  name: wiki-edits-ingest
                  items: [{ key: password, path: password }]
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: wiki-edits-aggregator
spec:
  template:
    spec:
      containers:
        - name: aggregator
          env:
            - { name: KAFKA_SASL_USERNAME, value: wiki-edits-aggregator }
          volumeMounts:
            - { name: kafka, mountPath: /etc/kafka, readOnly: true }
      volumes:
        - name: kafka
          projected:
            sources:
              - secret:
                  name: wiki-edits-cluster-ca-cert
                  items: [{ key: ca.crt, path: ca.crt }]
              - secret:
                  name: wiki-edits-aggregator
                  items: [{ key: password, path: password }]
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: wiki-edits-dashboard
spec:
  template:
    spec:
      containers:
        - name: dashboard
          env:
            - { name: KAFKA_SASL_USERNAME, value: wiki-edits-dashboard }
          volumeMounts:
            - { name: kafka, mountPath: /etc/kafka, readOnly: true }
      volumes:
        - name: kafka
          projected:
            sources:
              - secret:
                  name: wiki-edits-cluster-ca-cert
                  items: [{ key: ca.crt, path: ca.crt }]
              - secret:
                  name: wiki-edits-dashboard
                  items: [{ key: password, path: password }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: wiki-edits-to-kafka
spec:
  egress:
    - to:
        - podSelector:
            matchLabels: { strimzi.io/name: wiki-edits-kafka }
      ports:
        - { protocol: TCP, port: 9093 }
