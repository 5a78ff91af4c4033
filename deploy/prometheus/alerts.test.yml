# promtool test rules deploy/prometheus/alerts.test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m
tests:
  - name: a busy system that is sound raises nothing
    interval: 1m
    input_series:
      - {series: 'quakeward_queue_depth{service="records"}', values: 0x90}
      - {series: 'quakeward_queue_depth{service="analysis"}', values: 9x20 0x2 9x20 0x2 9x20 0x2 9x20}
      - {series: 'quakeward_queue_depth{service="surrogate"}', values: 0x90}
      - {series: 'quakeward_queue_depth{service="fragility"}', values: 0x90}
      - {series: 'quakeward_queue_depth{service="optimisation"}', values: 0x90}
      - {series: 'quakeward_queue_depth{service="screening"}', values: 0x90}
      - {series: quakeward_bus_connected, values: 1x68 0 1x20}
      - {series: 'quakeward_job_retries_total{service="analysis",reason="outage"}', values: 0x66 3x23}
      - {series: quakeward_damaged_artefacts_total, values: 0x90}
      - {series: 'quakeward_jobs_total{service="analysis",state="succeeded"}', values: 0+20x90}
      - {series: 'quakeward_jobs_total{service="analysis",state="failed"}', values: 0+1x90}
      - {series: 'quakeward_calls_total{code="OK"}', values: 0+100x90}
      - {series: 'quakeward_calls_total{code="INVALID_ARGUMENT"}', values: 0+100x90}
      - {series: 'quakeward_calls_total{code="UNAVAILABLE"}', values: 0+1x90}
      - {series: 'quakeward_analyses_total{status="ok"}', values: 0+1000x90}
      - {series: 'quakeward_analyses_total{status="crashed"}', values: 0+1x90}
    promql_expr_test:
      - {expr: 'count_over_time(ALERTS{alertstate="firing"}[90m])', eval_time: 88m, exp_samples: []}

  - name: each trouble raises its own alert
    interval: 1m
    input_series:
      - {series: 'quakeward_queue_depth{service="records"}', values: 0x90}
      - {series: 'quakeward_queue_depth{service="analysis"}', values: 9x90}
      - {series: 'quakeward_queue_depth{service="surrogate"}', values: 0x90}
      - {series: 'quakeward_queue_depth{service="fragility"}', values: 0x90}
      - {series: 'quakeward_queue_depth{service="optimisation"}', values: 0x90}
      - {series: 'quakeward_queue_depth{service="screening"}', values: 0x30 stale}
      - {series: quakeward_bus_connected, values: 1x60 0x29}
      - {series: 'quakeward_job_retries_total{service="records",reason="outage"}', values: 0x60 0+12x29}
      - {series: quakeward_damaged_artefacts_total, values: 0x60 1x29}
      - {series: 'quakeward_jobs_total{service="fragility",state="succeeded"}', values: 0+1x90}
      - {series: 'quakeward_jobs_total{service="fragility",state="failed"}', values: 0+1x90}
      - {series: 'quakeward_calls_total{code="OK"}', values: 0+100x90}
      - {series: 'quakeward_calls_total{code="INTERNAL"}', values: 0+10x90}
      - {series: 'quakeward_analyses_total{status="ok"}', values: 0+1000x90}
      - {series: 'quakeward_analyses_total{status="timed_out"}', values: 0+50x90}
    promql_expr_test:
      - expr: count by (alertname, service) (ALERTS{alertstate="firing"})
        eval_time: 80m
        exp_samples:
          - {labels: '{alertname="QuakewardServiceDown",service="screening"}', value: 1}
          - {labels: '{alertname="QuakewardBusUnreachable"}', value: 1}
          - {labels: '{alertname="QuakewardJobsStalled",service="records"}', value: 1}
          - {labels: '{alertname="QuakewardDamagedArtefact"}', value: 1}
          - {labels: '{alertname="QuakewardQueueNotDraining",service="analysis"}', value: 1}
          - {labels: '{alertname="QuakewardJobsFailing",service="fragility"}', value: 1}
          - {labels: '{alertname="QuakewardCallsFailing"}', value: 1}
          - {labels: '{alertname="QuakewardAnalysesLost"}', value: 1}
