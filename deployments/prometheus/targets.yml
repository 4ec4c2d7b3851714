# The replicas to scrape. Prometheus rereads this file when it changes.
- targets: ["queued-1:8080", "queued-2:8080"]
