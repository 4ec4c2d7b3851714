groups:
  - name: queued
    rules:
      - alert: QueuedReplicaDown
        expr: up{job="queued"} == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not answer; read its log and restart it."
      - alert: QueuedAllDown
        expr: absent(up{job="queued"} == 1)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No replica answers.
      - alert: QueuedInternalErrors
        # A counter that starts at 1 shows no increase, so a new series counts too.
        expr: >-
          sum(increase(queued_requests_total{status="500"}[10m]) > 0
          or (queued_requests_total{status="500"} unless queued_requests_total{status="500"} offset 10m)) > 0
        labels: {severity: warning}
        annotations:
          summary: Requests failed inside the service; the log has each cause at level error.
      - alert: QueuedOverloaded
        expr: >-
          sum(rate(queued_requests_total{question!="probe",status="503"}[5m]))
          / sum(rate(queued_requests_total{question!="probe"}[5m])) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Over 5% of requests get a 503; add replicas.
      - alert: QueuedSlow
        expr: histogram_quantile(0.9, sum by (le) (rate(queued_request_duration_seconds_bucket{question!~"probe|traces|sweep"}[5m]))) > 2.5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: One question in ten takes over 2.5 s; add replicas if work is waiting.
      - alert: QueuedMemoryHigh
        expr: >-
          process_resident_memory_bytes{job="queued"}
          > on (instance) (queued_work_memory_limit_bytes + on (instance) sum by (instance) (queued_cache_limit_bytes) + 160 * 1024 * 1024)
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} uses more memory than its flags allow for; lower --cache-size or --work-memory."
