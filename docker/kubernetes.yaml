# Replicas that serve the API and replicas that solve, on a PostgreSQL that you provide. Push the
# image to your registry, put its name in the two `image` lines, and then:
#
#   kubectl create secret generic smcd --from-env-file=smcd.env
#   kubectl apply -f docker/kubernetes.yaml
#
# smcd.env sets SMCD_TOKEN, SMCD_DATABASE (a postgresql:// URL) and PGPASSWORD.
# Liveness asks /healthz, which passes while the database is down: a restart would not cure that.

apiVersion: v1
kind: Service
metadata:
  name: smcd
spec:
  selector: {app: smcd, role: api}
  ports:
    - {name: http, port: 8080, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: smcd-api
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: smcd, role: api}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: smcd-api
spec:
  replicas: 2
  selector:
    matchLabels: {app: smcd, role: api}
  template:
    metadata:
      labels: {app: smcd, role: api}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 15
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: smcd
          image: smcd:0.2.0
          envFrom:
            - secretRef: {name: smcd}
          env:
            - {name: SMCD_WORKERS, value: "0"}
          ports:
            - {name: http, containerPort: 8080}
          resources:
            requests: {cpu: 250m, memory: 1Gi}
            limits: {memory: 4Gi}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          lifecycle:
            preStop: # serve on until the Service has dropped this pod
              exec: {command: [sleep, "5"]}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: smcd-worker
spec:
  replicas: 2
  selector:
    matchLabels: {app: smcd, role: worker}
  template:
    metadata:
      labels: {app: smcd, role: worker}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 15
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: smcd
          image: smcd:0.2.0
          envFrom:
            - secretRef: {name: smcd}
          env:
            - {name: SMCD_JOB_MEMORY, value: 1536M} # two jobs at once fit the limit below
          ports:
            - {name: http, containerPort: 8080}
          resources: # a replica runs one job per CPU of its limit
            requests: {cpu: "2", memory: 4Gi}
            limits: {cpu: "2", memory: 4Gi}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
