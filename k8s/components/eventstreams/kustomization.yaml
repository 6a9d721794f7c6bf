# The bridges read EventStreams instead of IRC. Set EVENTSTREAMS_CONTACT, and EVENTSTREAMS_WIKIS, in your own overlay.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources:
  - network-policy.yaml
configMapGenerator:
  - name: wiki-edits
    behavior: merge
    literals:
      - FEED_SOURCE=eventstreams
patches:
  # A bridge reads its position from the topic. This applies if `strimzi` is listed first.
  - target: { kind: KafkaUser, name: wiki-edits-ingest }
    patch: |
      - op: add
        path: /spec/authorization/acls/0/operations/-
        value: Read
