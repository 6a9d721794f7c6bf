# The only copy of the alerts. Compose gives Prometheus the lines after `spec:`, so keep it last.
# Sums are by namespace and job, so that one deployment cannot hide another's fault. Only the pods of
# a job of your own have the label wiki_job, from k8s/job/pod-monitor.
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: wiki-edits
spec:
  groups:
    - name: wiki-edits
      rules:
        - alert: WikiEditsNotArriving
          expr: |
            sum by (namespace) (rate(wiki_ingest_edits_published_total[2m])) == 0
            or (
              group by (namespace) (wiki_build_info{wiki_job=""})
              unless group by (namespace) (wiki_ingest_edits_published_total)
            )
            or absent(wiki_build_info{wiki_job=""})
          for: 5m
          labels: { severity: critical }
          annotations:
            summary: No bridge is writing edits to Kafka.
            runbook: docs/runbook.md#wikieditsnotarriving

        - alert: WikiEditsNoResults
          expr: |
            sum by (namespace) (rate(wiki_ingest_edits_published_total[2m])) > 0
            unless sum by (namespace) (rate(wiki_aggregator_results_total{wiki_job=""}[2m])) > 0
          for: 5m
          labels: { severity: critical }
          annotations:
            summary: Edits arrive, and no result is published.
            runbook: docs/runbook.md#wikieditsnoresults

        # A job of your own may rightly have no results, so this asks whether an aggregator answers.
        - alert: WikiEditsJobDown
          expr: |
            group by (namespace, wiki_job) (up{wiki_job!=""})
            unless group by (namespace, wiki_job) (wiki_aggregator_edits_total)
          for: 5m
          labels: { severity: critical }
          annotations:
            summary: 'No aggregator of the job {{ $labels.wiki_job }} is running.'
            runbook: docs/runbook.md#wikieditsjobdown

        # The aggregator has already waited for --stall-timeout.
        - alert: WikiEditsStalled
          expr: max by (namespace, wiki_job, topic, partition, reason) (wiki_aggregator_stalled_seconds) > 0
          labels: { severity: critical }
          annotations:
            summary: 'Partition {{ $labels.partition }} of {{ $labels.topic }} is stalled: {{ $labels.reason }}'
            runbook: docs/runbook.md#wikieditsstalled

        # A member that cannot join has no partition to report as stalled.
        - alert: WikiEditsNotReading
          expr: |
            count by (namespace, wiki_job) (wiki_aggregator_ready == 0)
            unless on (namespace, wiki_job) wiki_aggregator_stalled_seconds > 0
          for: 5m
          labels: { severity: critical }
          annotations:
            summary: An aggregator cannot join its group, or partitions have no owner who reads them.
            runbook: docs/runbook.md#wikieditsnotreading

        - alert: WikiEditsCallsFailing
          expr: |
            sum by (namespace, wiki_job) (rate(wiki_aggregator_call_failures_total[5m]))
            > 0.05 * sum by (namespace, wiki_job) (rate(wiki_aggregator_edits_total[5m]))
          for: 10m
          labels: { severity: warning }
          annotations:
            summary: Calls of mapAsync keep failing.
            runbook: docs/runbook.md#wikieditscallsfailing

        # Several jobs in one process have the label group, and each has a time of its own.
        - alert: WikiEditsTimeStuck
          expr: |
            min by (namespace, wiki_job, group) (wiki_aggregator_watermark_seconds)
            <= min by (namespace, wiki_job, group) (wiki_aggregator_watermark_seconds offset 10m)
            and sum by (namespace, wiki_job, group) (rate(wiki_aggregator_edits_total[5m])) > 0
          for: 6m
          labels: { severity: warning }
          annotations:
            summary: Records are read, and event time does not advance.
            runbook: docs/runbook.md#wikieditstimestuck

        # A task stops when 70% of the heap is live.
        - alert: WikiEditsStateNearlyFull
          expr: max by (namespace, wiki_job) (wiki_aggregator_heap_used_ratio) > 0.6
          for: 10m
          labels: { severity: warning }
          annotations:
            summary: A member's heap is over 60% full.
            runbook: docs/runbook.md#wikieditsstatenearlyfull

        - alert: WikiEditsMixedJobs
          expr: max by (namespace, wiki_job) (wiki_aggregator_job_versions) > 1
          for: 15m
          labels: { severity: warning }
          annotations:
            summary: The members of a group run different job files, each on a part of the input.
            runbook: docs/runbook.md#wikieditsmixedjobs

        - alert: WikiEditsLateRecords
          expr: |
            sum by (namespace, wiki_job) (rate(wiki_aggregator_late_records_total[5m]))
            / sum by (namespace, wiki_job) (rate(wiki_aggregator_edits_total[5m])) > 0.05
          for: 10m
          labels: { severity: warning }
          annotations:
            summary: More than a twentieth of the records count in a later window than their own.
            runbook: docs/runbook.md#wikieditslaterecords

        - alert: WikiEditsResultsLate
          expr: |
            histogram_quantile(0.9,
              sum by (namespace, wiki_job, le) (rate(wiki_aggregator_commit_delay_seconds_bucket[5m]))
            ) > 2.5
          for: 10m
          labels: { severity: warning }
          annotations:
            summary: More than a tenth of the windows are published over 2.5 s after their end.
            runbook: docs/runbook.md#wikieditsresultslate

        # This lag leaves out the open window, so unlike Kafka's own it is zero while we keep up.
        - alert: WikiEditsLagGrowing
          expr: |
            sum by (namespace, wiki_job) (wiki_aggregator_lag_records) > 1000
            and deriv(sum by (namespace, wiki_job) (wiki_aggregator_lag_records)[5m:30s]) > 0
          for: 10m
          labels: { severity: warning }
          annotations:
            summary: The aggregators are falling further behind.
            runbook: docs/runbook.md#wikieditslaggrowing

        # In this rule and the next two, increase() misses what a new process counted before its first
        # scrape, which the second line catches.
        - alert: WikiEditsDeadLetters
          expr: |
            sum by (namespace, wiki_job) (
              increase(wiki_aggregator_dead_letters_total[15m]) > 0
              or (wiki_aggregator_dead_letters_total unless wiki_aggregator_dead_letters_total offset 15m)
            ) > 0
          labels: { severity: warning }
          annotations:
            summary: Records were set aside on the dead-letter topic.
            runbook: docs/runbook.md#wikieditsdeadletters

        - alert: WikiEditsLogChanged
          expr: |
            sum by (namespace, wiki_job) (
              increase(wiki_aggregator_log_changes_total[15m]) > 0
              or (wiki_aggregator_log_changes_total unless wiki_aggregator_log_changes_total offset 15m)
            ) > 0
          labels: { severity: warning }
          annotations:
            summary: A partition of the input was truncated, or its topic was created again.
            runbook: docs/runbook.md#wikieditslogchanged

        - alert: WikiEditsBridgeDropping
          expr: |
            sum by (namespace) (
              increase(wiki_ingest_edits_dropped_total[15m]) > 0
              or (wiki_ingest_edits_dropped_total unless wiki_ingest_edits_dropped_total offset 15m)
            ) > 0
          labels: { severity: critical }
          annotations:
            summary: A bridge has dropped edits.
            runbook: docs/runbook.md#wikieditsbridgedropping
