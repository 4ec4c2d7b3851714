rule_files: [alerts.yml]
evaluation_interval: 1m
tests:
  - name: one replica fails, then the other
    interval: 1m
    input_series:
      - {series: 'up{job="queued",instance="a"}', values: 1x4 0x20}
      - {series: 'up{job="queued",instance="b"}', values: 1x14 0x10}
    alert_rule_test:
      - {eval_time: 6m, alertname: QueuedReplicaDown, exp_alerts: []}
      - eval_time: 8m
        alertname: QueuedReplicaDown
        exp_alerts:
          - exp_labels: {severity: warning, job: queued, instance: a}
            exp_annotations: {summary: a does not answer; read its log and restart it.}
      - {eval_time: 10m, alertname: QueuedAllDown, exp_alerts: []}
      - eval_time: 17m
        alertname: QueuedAllDown
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: No replica answers.}
  - name: a single internal error
    interval: 1m
    input_series:
      - {series: 'queued_requests_total{question="summary",status="500"}', values: _x5 1x30}
    alert_rule_test:
      - {eval_time: 3m, alertname: QueuedInternalErrors, exp_alerts: []}
      - eval_time: 7m
        alertname: QueuedInternalErrors
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: Requests failed inside the service; the log has each cause at level error.}
      - {eval_time: 25m, alertname: QueuedInternalErrors, exp_alerts: []}
  - name: refusals rise from 1% to 10%, and answers slow down
    interval: 1m
    input_series:
      - {series: 'queued_requests_total{question="summary",status="200"}', values: 0+100x60}
      - {series: 'queued_requests_total{question="summary",status="503"}', values: 0+1x20 31+11x39}
      - {series: 'queued_request_duration_seconds_bucket{question="summary",le="2.5"}', values: 0+100x20 2050+50x39}
      - {series: 'queued_request_duration_seconds_bucket{question="summary",le="10"}', values: 0+100x60}
      - {series: 'queued_request_duration_seconds_bucket{question="summary",le="+Inf"}', values: 0+100x60}
    alert_rule_test:
      - {eval_time: 19m, alertname: QueuedOverloaded, exp_alerts: []}
      - {eval_time: 19m, alertname: QueuedSlow, exp_alerts: []}
      - eval_time: 40m
        alertname: QueuedOverloaded
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: Over 5% of requests get a 503; add replicas.}
      - eval_time: 40m
        alertname: QueuedSlow
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: One question in ten takes over 2.5 s; add replicas if work is waiting.}
  - name: memory passes its bounds
    interval: 1m
    input_series:
      - {series: 'process_resident_memory_bytes{job="queued",instance="a"}', values: 900000000x10 1000000000x10}
      - {series: 'queued_work_memory_limit_bytes{job="queued",instance="a"}', values: 536870912x21}
      - {series: 'queued_cache_limit_bytes{job="queued",instance="a",cache="answers"}', values: 67108864x21}
      - {series: 'queued_cache_limit_bytes{job="queued",instance="a",cache="solutions"}', values: 201326592x21}
    alert_rule_test:
      - {eval_time: 9m, alertname: QueuedMemoryHigh, exp_alerts: []}
      - eval_time: 18m
        alertname: QueuedMemoryHigh
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: a uses more memory than its flags allow for; lower --cache-size or --work-memory.}
