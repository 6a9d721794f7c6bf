apiVersion: v1
kind: Service
metadata:
  name: kafka
spec:
  # Kafka connects to itself by this name, and not every cluster routes a pod to its own Service.
  clusterIP: None
  selector: { app.kubernetes.io/name: kafka }
  ports:
    - { name: kafka, port: 9092 }
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: kafka
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: { storage: 2Gi }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: kafka
spec:
  # Two at once would share one volume and one address.
  strategy: { type: Recreate }
  selector:
    matchLabels: { app.kubernetes.io/name: kafka }
  template:
    metadata:
      labels: { app.kubernetes.io/name: kafka }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: kafka
          image: apache/kafka:4.4.0
          args: [sh, /etc/wiki-edits/start.sh]
          env:
            - { name: NAMESPACE, valueFrom: { fieldRef: { fieldPath: metadata.namespace } } }
            # Clients are sent to this name, so it must resolve in other namespaces too.
            - { name: NETWORK_ADDRESS, value: 'kafka.$(NAMESPACE).svc:9092' }
          ports:
            - { name: kafka, containerPort: 9092 }
          readinessProbe:
            tcpSocket: { port: kafka }
            periodSeconds: 3
          resources:
            requests: { cpu: 100m, memory: 512Mi }
            limits: { memory: 1536Mi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: start, mountPath: /etc/wiki-edits, readOnly: true }
            - { name: data, mountPath: /var/lib/kafka/data }
      volumes:
        - { name: start, configMap: { name: kafka-start } }
        - { name: data, persistentVolumeClaim: { claimName: kafka } }
