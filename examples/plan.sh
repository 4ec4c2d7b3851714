#!/bin/sh
# Prints the link rate that each forecast of traffic needs, so that no more than
# one packet in a million waits for over 1 ms. It needs only curl.
# Usage: examples/plan.sh [URL]
set -eu
server=${1:-http://localhost:8080}

for traffic in 100Mbit/s 200Mbit/s 400Mbit/s 800Mbit/s; do
  answer=$(curl -sS --fail-with-body "$server/v1/dimension" -d '{
    "model": {"type": "link", "traffic": [{"type": "poisson", "rate": "'"$traffic"'", "packet_size": "imix"}]},
    "solve_for": "/rate",
    "targets": [{"quantity": "waiting_time", "exceeds": "1ms", "probability": 1e-6}]
  }') || { echo "$answer" >&2; exit 1; }
  echo "$answer" | awk -F '[:,]' -v traffic="$traffic" '{ printf "%s of traffic needs %.1f Mbit/s\n", traffic, $2 / 1e6 }'
done
