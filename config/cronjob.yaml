apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: nma-harvester
spec:
  # SQLite needs a block volume, not a network file system.
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 5Gi
---
apiVersion: batch/v1
kind: CronJob
metadata:
  name: nma-harvester
spec:
  # The museum reloads from 21:00 Canberra time, which is Sydney's. Both deadlines keep clear of that.
  schedule: "30 14 * * *"
  timeZone: Australia/Sydney
  startingDeadlineSeconds: 3600
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      activeDeadlineSeconds: 14400
      backoffLimit: 2
      # Exit 1 resumes on a retry. Exits 2 and 3 need a person.
      podFailurePolicy:
        rules:
          - action: FailJob
            onExitCodes: {operator: In, values: [2, 3]}
      template:
        spec:
          restartPolicy: Never
          securityContext: {runAsNonRoot: true, runAsUser: 10001, fsGroup: 10001}
          containers:
            - name: harvest
              # Build the Dockerfile, push it to your registry, and name it here.
              image: nma-harvester:2.0.0
              args: ["--out", "/data", "--json"]
              env:
                - name: NMA_API_KEY
                  valueFrom:
                    secretKeyRef: {name: nma-harvester, key: api-key, optional: true}
              resources:
                requests: {cpu: 500m, memory: 256Mi}
                limits: {memory: 512Mi}
              securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true}
              volumeMounts:
                - {name: data, mountPath: /data}
          volumes:
            - name: data
              persistentVolumeClaim: {claimName: nma-harvester}
