apiVersion: apps/v1
kind: Deployment
metadata:
  name: stream-sched
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: stream-sched
  template:
    metadata:
      labels:
        app.kubernetes.io/name: stream-sched
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # they would set STREAM_SCHED_* variables of their own
      terminationGracePeriodSeconds: 20
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: stream-sched
      initContainers:
        # The cache of compiled code must be writable to be used, and the image's files are not.
        - name: compiled-code
          image: stream-sched
          command: [cp, -R, /var/cache/stream-sched/., /cache]
          volumeMounts:
            - { name: cache, mountPath: /cache }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
      containers:
        - name: worker
          image: stream-sched
          args: [serve]
          envFrom:
            - configMapRef: { name: stream-sched }
          ports:
            - { name: http, containerPort: 9464 }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            timeoutSeconds: 5
          resources:
            requests: { cpu: "2", memory: 2Gi }
            limits: { memory: 4Gi }
          volumeMounts:
            - { name: cache, mountPath: /var/cache/stream-sched }
            - { name: tmp, mountPath: /tmp }
            - { name: login, mountPath: /etc/stream-sched, readOnly: true }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
      volumes:
        - { name: cache, emptyDir: {} }
        - { name: tmp, emptyDir: {} }
        - name: login
          secret: { secretName: stream-sched, optional: true }
---
apiVersion: v1
kind: Service
metadata:
  name: stream-sched
  labels:
    app.kubernetes.io/name: stream-sched
spec:
  clusterIP: None # each worker has metrics of its own
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: stream-sched
  ports:
    - { name: http, port: 9464, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: stream-sched
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: stream-sched
