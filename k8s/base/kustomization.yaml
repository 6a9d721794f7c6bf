# Two bridges, two aggregators and the dashboard, on a Kafka of yours. See docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ingest.yaml
  - ../job
components:
  - ../job/dashboard
images:
  - name: wiki-edits
    newTag: 0.1.0
configMapGenerator:
  - name: wiki-edits
    behavior: merge
    literals:
      - EDITS_TOPIC=wiki-edits
      - GROUP_ID=wiki-aggregator
patches:
  - target: { kind: Deployment, name: wiki-edits-dashboard }
    patch: |
      - op: add
        path: /spec/template/spec/containers/0/env
        value: [{ name: DASHBOARD_SERVICES, value: 'wiki-edits-ingest:9464' }]
