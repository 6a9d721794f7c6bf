apiVersion: apps/v1
kind: Deployment
metadata:
  name: wiki-edits-dashboard
  labels: &labels
    app.kubernetes.io/name: wiki-edits
    app.kubernetes.io/component: dashboard
spec:
  # A new pod fills its history from the topic, and the pages connect to it by themselves.
  replicas: 1
  selector:
    matchLabels: *labels
  template:
    metadata:
      labels: *labels
    spec:
      automountServiceAccountToken: false
      # A Service named `http` would otherwise set HTTP_PORT to a URL.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: dashboard
          image: wiki-edits
          args: [dashboard]
          envFrom:
            - configMapRef: { name: wiki-edits }
            - secretRef: { name: wiki-edits-dashboard-credentials, optional: true }
            - configMapRef: { name: wiki-edits-job-settings }
          ports:
            - { name: http, containerPort: 8081 }
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
            failureThreshold: 6
          # Not /readyz: while Kafka is down, the page must be there to say so.
          readinessProbe:
            httpGet: { path: /, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          # Measured in docs/deployment.md.
          resources:
            requests: { cpu: 25m, memory: 192Mi }
            limits: { memory: 384Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
---
apiVersion: v1
kind: Service
metadata:
  name: wiki-edits-dashboard
spec:
  selector:
    app.kubernetes.io/name: wiki-edits
    app.kubernetes.io/component: dashboard
  ports:
    - { name: http, port: 8081 }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: wiki-edits-dashboard-to-services
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: wiki-edits
      app.kubernetes.io/component: dashboard
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: wiki-edits }
      ports:
        - { protocol: TCP, port: 9464 }
        - { protocol: TCP, port: 9465 }
