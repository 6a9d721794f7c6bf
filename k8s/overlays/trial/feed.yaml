apiVersion: v1
kind: Service
metadata:
  name: feed
spec:
  selector: { app.kubernetes.io/name: feed }
  ports:
    - { name: irc, port: 6667 }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: feed
spec:
  # Both bridges must hear the same edits.
  strategy: { type: Recreate }
  selector:
    matchLabels: { app.kubernetes.io/name: feed }
  template:
    metadata:
      labels: { app.kubernetes.io/name: feed }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: feed
          image: wiki-edits
          args: [demo-feed]
          ports:
            - { name: irc, containerPort: 6667 }
            - { name: http, containerPort: 9466 }
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 3
          resources:
            requests: { cpu: 10m, memory: 64Mi }
            limits: { memory: 256Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
