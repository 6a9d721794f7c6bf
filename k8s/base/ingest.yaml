apiVersion: apps/v1
kind: Deployment
metadata:
  name: wiki-edits-ingest
  labels: &labels
    app.kubernetes.io/name: wiki-edits
    app.kubernetes.io/component: ingest
spec:
  # IRC has no replay, so one bridge must always be connected. The aggregators drop the copies.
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
      # A bridge flushes its buffer for 10 s at most.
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
        - name: ingest
          image: wiki-edits
          args: [ingest]
          envFrom:
            - configMapRef: { name: wiki-edits }
            - secretRef: { name: wiki-edits-ingest-credentials, optional: true }
          ports:
            - { name: http, containerPort: 9464 }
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
          # While Kafka is down, a bridge that holds edits stays ready and a new one does not become so.
          # A rollout therefore waits, and the budget below keeps one of them.
          readinessProbe:
            httpGet: { path: '/readyz?or=buffering', port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          # Measured in docs/deployment.md. A CPU limit would only delay results.
          resources:
            requests: { cpu: 25m, memory: 256Mi }
            limits: { memory: 384Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: wiki-edits-ingest
spec:
  maxUnavailable: 1
  # A bridge that is not ready has no feed, or has never written to Kafka. It must not hold up a drain.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: wiki-edits
      app.kubernetes.io/component: ingest
---
# Gives the dashboard every bridge's address, above all that of one which has lost its feed.
apiVersion: v1
kind: Service
metadata:
  name: wiki-edits-ingest
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: wiki-edits
    app.kubernetes.io/component: ingest
  ports:
    - { name: http, port: 9464 }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: wiki-edits-to-irc
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: wiki-edits
      app.kubernetes.io/component: ingest
  policyTypes: [Egress]
  egress:
    - ports:
        - { protocol: TCP, port: 6667 }
