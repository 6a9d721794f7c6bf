apiVersion: apps/v1
kind: Deployment
metadata:
  name: wiki-edits-aggregator
  labels: &labels
    app.kubernetes.io/name: wiki-edits
    app.kubernetes.io/component: aggregator
spec:
  # More than there are partitions would idle. Change it with `replicas` in your overlay.
  replicas: 2
  minReadySeconds: 5
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels: *labels
  template:
    metadata:
      labels: *labels
    spec:
      automountServiceAccountToken: false
      # A Service named `irc` or `http` would otherwise set IRC_PORT or HTTP_PORT to a URL.
      enableServiceLinks: false
      # An aggregator commits and leaves its group in 8 s at most.
      terminationGracePeriodSeconds: 30
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: *labels
          matchLabelKeys: [pod-template-hash]
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: aggregator
          image: wiki-edits
          args: [aggregate]
          envFrom:
            - configMapRef: { name: wiki-edits }
            - secretRef: { name: wiki-edits-aggregator-credentials, optional: true }
            - configMapRef: { name: wiki-edits-job-settings }
          ports:
            - { name: http, containerPort: 9465 }
          # /healthz asks whether the loop turns, so an outage of Kafka restarts nothing.
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 30
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          # Measured in docs/deployment.md. A CPU limit would only delay results.
          resources:
            requests: { cpu: 50m, memory: 320Mi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: wiki-edits-aggregator
spec:
  maxUnavailable: 1
  # An aggregator holds nothing that the next owner cannot read again.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: wiki-edits
      app.kubernetes.io/component: aggregator
