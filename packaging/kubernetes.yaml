# Untested: this manifest has not been applied to a cluster.
#
# Build the image from the Dockerfile, put it where the cluster can pull it,
# write your own rules below, and create the Secret:
#
#   kubectl create secret generic syncd --from-file=client_secret --from-file=server_token
apiVersion: v1
kind: ConfigMap
metadata:
  name: syncd
data:
  syncd.yaml: |
    salesforce:
      url: https://acme.my.salesforce.com
      auth:
        client_id: the-consumer-key
        client_secret_file: /run/secrets/syncd/client_secret
    state_dir: /var/lib/syncd/state
    server:
      token_file: /run/secrets/syncd/server_token
    rules:
      - name: hiring-manager
        from: Job__c
        grantee: {user: Hiring_Manager__c}
        level: Edit
        share:
          - object: Job__c
---
# The ledger is SQLite: use block storage, not a network file system.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: syncd-state
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 5Gi
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: syncd
spec:
  # One ledger has one writer, so the old pod stops before the new one starts.
  replicas: 1
  strategy:
    type: Recreate
  selector:
    matchLabels: {app: syncd}
  template:
    metadata:
      labels: {app: syncd}
    spec:
      automountServiceAccountToken: false
      # Longer than one call's deadline, so that writes in flight get recorded.
      terminationGracePeriodSeconds: 150
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: syncd
          image: syncd:dev
          args: [run, --config, /etc/syncd/syncd.yaml, --listen, "0.0.0.0:9090"]
          ports:
            - {name: http, containerPort: 9090}
          livenessProbe:
            httpGet: {path: /healthz, port: http}
          readinessProbe:
            httpGet: {path: /readyz, port: http}
          resources:
            requests: {cpu: 100m, memory: 512Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: config, mountPath: /etc/syncd, readOnly: true}
            - {name: secrets, mountPath: /run/secrets/syncd, readOnly: true}
            - {name: state, mountPath: /var/lib/syncd}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: config
          configMap: {name: syncd}
        - name: secrets
          secret: {secretName: syncd}
        - name: state
          persistentVolumeClaim: {claimName: syncd-state}
        - name: tmp
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: syncd
spec:
  # The console and metrics matter most while syncd is not ready.
  publishNotReadyAddresses: true
  selector: {app: syncd}
  ports:
    - {name: http, port: 9090, targetPort: http}
