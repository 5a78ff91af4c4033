# The rules use only Quakeward's own metrics, so they do not depend on how the replicas are found.
groups:
  - name: quakeward
    rules:
      - alert: QuakewardServiceDown
        expr: >-
          absent(quakeward_queue_depth{service="records"})
          or absent(quakeward_queue_depth{service="analysis"})
          or absent(quakeward_queue_depth{service="surrogate"})
          or absent(quakeward_queue_depth{service="fragility"})
          or absent(quakeward_queue_depth{service="optimisation"})
          or absent(quakeward_queue_depth{service="screening"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "No replica of {{ $labels.service }} is running. Its jobs wait."
      - alert: QuakewardBusUnreachable
        expr: quakeward_bus_connected == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot reach NATS."
      - alert: QuakewardJobsStalled
        expr: sum by (service) (increase(quakeward_job_retries_total{reason="outage"}[4m])) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Jobs of {{ $labels.service }} are waiting for the store, NATS or Ray, and will fail if it stays away."
      - alert: QuakewardDamagedArtefact
        expr: sum(increase(quakeward_damaged_artefacts_total[1h])) > 0
        labels: {severity: critical}
        annotations:
          summary: "Stored bytes failed their checksum. Run `quakeward store verify`."
      - alert: QuakewardQueueNotDraining
        expr: max by (service) (min_over_time(quakeward_queue_depth[30m])) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "Jobs of {{ $labels.service }} have been queueing for half an hour. Add replicas or workers."
      - alert: QuakewardJobsFailing
        expr: >-
          sum by (service) (increase(quakeward_jobs_total{state="failed"}[30m])) > 5
          > 0.25 * sum by (service) (increase(quakeward_jobs_total[30m]))
        labels: {severity: warning}
        annotations:
          summary: "Over a quarter of the jobs of {{ $labels.service }} fail."
      - alert: QuakewardCallsFailing
        expr: >-
          sum(rate(quakeward_calls_total{code=~"INTERNAL|UNAVAILABLE|DATA_LOSS"}[5m]))
          > 0.05 * sum(rate(quakeward_calls_total[5m]))
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Over 5 % of calls fail on the server's side."
      - alert: QuakewardAnalysesLost
        expr: >-
          sum(rate(quakeward_analyses_total{status=~"crashed|timed_out"}[15m]))
          > 0.01 * sum(rate(quakeward_analyses_total[15m]))
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Over 1 % of analyses crash or time out. Check the workers' memory."
