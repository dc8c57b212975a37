# Three servers and three members of etcd. Build the images `nigh` and
# `nigh-etcd` from the Dockerfile, put them where the nodes can pull them, and:
#
#   kubectl create secret generic nigh-tokens --from-file=tokens
#   kubectl apply -f docker/kubernetes.yaml
#
# Clients in the namespace use nigh:7447, with their `cluster` option.
# docs/deploying.md covers TLS, backup and restore.

apiVersion: v1
kind: Service
metadata:
  name: nigh
spec:
  # The DNS name resolves to every server that is ready.
  clusterIP: None
  selector: {app: nigh}
  ports:
    - {name: grpc, port: 7447}
    - {name: metrics, port: 9447}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: nigh
spec:
  serviceName: nigh
  replicas: 3
  # A server that is behind may need any of the others to be up.
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app: nigh}
  template:
    metadata:
      labels: {app: nigh}
    spec:
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext: {runAsNonRoot: true, runAsUser: 7447, fsGroup: 7447}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app: nigh}
      containers:
        - name: nighd
          image: nigh
          imagePullPolicy: IfNotPresent
          envFrom:
            - configMapRef: {name: nigh-tls, optional: true}
          env:
            - name: POD
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
            - {name: NIGH_ADVERTISE, value: "$(POD).nigh:7447"}
            - name: NIGH_ETCD
              value: nigh-etcd-0.nigh-etcd:2379,nigh-etcd-1.nigh-etcd:2379,nigh-etcd-2.nigh-etcd:2379
            - {name: NIGH_TOKEN_FILE, value: /run/secrets/nigh/tokens}
            - {name: NIGH_BACKUP_DIR, value: /backups}
            - {name: NIGH_METRICS_LISTEN, value: "0.0.0.0:9447"}
            - {name: NIGH_DRAIN_DELAY, value: 5s}
          ports:
            - {name: grpc, containerPort: 7447}
            - {name: metrics, containerPort: 9447}
          # The built-in gRPC probe has no client certificate, and calls without
          # TLS. This one takes both from the container's variables.
          readinessProbe:
            exec:
              command: ["nigh", "ping", "--timeout", "3s"]
            periodSeconds: 2
            timeoutSeconds: 5
          # The server listens even during a long recovery or snapshot copy.
          livenessProbe:
            tcpSocket: {port: 7447}
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 4Gi}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: backups, mountPath: /backups}
            - {name: tokens, mountPath: /run/secrets/nigh, readOnly: true}
            - {name: tls, mountPath: /etc/nigh/tls, readOnly: true}
      volumes:
        # A backup waits here to be copied out, and is lost with the pod.
        - name: backups
          emptyDir: {}
        - name: tokens
          secret: {secretName: nigh-tokens}
        - name: tls
          secret: {secretName: nigh-tls, optional: true}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: nigh-etcd
spec:
  clusterIP: None
  # Members must find each other before any is ready.
  publishNotReadyAddresses: true
  selector: {app: nigh-etcd}
  ports:
    - {name: client, port: 2379}
    - {name: peer, port: 2380}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: nigh-etcd
spec:
  serviceName: nigh-etcd
  replicas: 3
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app: nigh-etcd}
  template:
    metadata:
      labels: {app: nigh-etcd}
    spec:
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, runAsUser: 2379, fsGroup: 2379}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app: nigh-etcd}
      containers:
        - name: etcd
          image: nigh-etcd
          imagePullPolicy: IfNotPresent
          env:
            - name: ETCD_NAME
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
            - {name: ETCD_ADVERTISE_CLIENT_URLS, value: "http://$(ETCD_NAME).nigh-etcd:2379"}
            - {name: ETCD_INITIAL_ADVERTISE_PEER_URLS, value: "http://$(ETCD_NAME).nigh-etcd:2380"}
            - name: ETCD_INITIAL_CLUSTER
              value: nigh-etcd-0=http://nigh-etcd-0.nigh-etcd:2380,nigh-etcd-1=http://nigh-etcd-1.nigh-etcd:2380,nigh-etcd-2=http://nigh-etcd-2.nigh-etcd:2380
          readinessProbe:
            httpGet: {path: /health, port: 2379}
          resources:
            requests: {cpu: 500m, memory: 1Gi}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 8Gi}
---
# etcd has no TLS here, and whoever reaches it can read and write everything.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: nigh-etcd
spec:
  podSelector:
    matchLabels: {app: nigh-etcd}
  ingress:
    - from:
        - podSelector:
            matchExpressions:
              - {key: app, operator: In, values: [nigh, nigh-etcd]}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: nigh
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: nigh}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: nigh-etcd
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: nigh-etcd}
