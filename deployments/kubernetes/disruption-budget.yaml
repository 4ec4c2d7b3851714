apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: queued
  labels: {app.kubernetes.io/name: queued}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: queued}
