apiVersion: 1
providers:
  - {name: queued, type: file, options: {path: /etc/grafana/dashboards}}
