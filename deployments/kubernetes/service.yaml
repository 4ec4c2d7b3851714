apiVersion: v1
kind: Service
metadata:
  name: queued
  labels: {app.kubernetes.io/name: queued}
spec:
  selector: {app.kubernetes.io/name: queued}
  ports:
    - {name: http, port: 80, targetPort: http}
