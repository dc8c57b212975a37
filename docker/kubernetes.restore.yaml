# An idle pod with the volume of nigh-0, through which to restore a backup.
# docs/deploying.md gives the steps.

apiVersion: v1
kind: Pod
metadata:
  name: nigh-restore
spec:
  enableServiceLinks: false
  terminationGracePeriodSeconds: 1
  securityContext: {runAsNonRoot: true, runAsUser: 7447, fsGroup: 7447}
  containers:
    - name: restore
      image: nigh
      imagePullPolicy: IfNotPresent
      command: [sleep, infinity]
      env:
        # nighd refuses the image's address unless it has tokens.
        - {name: NIGH_LISTEN, value: "127.0.0.1:7447"}
      securityContext:
        readOnlyRootFilesystem: true
        allowPrivilegeEscalation: false
        capabilities: {drop: [ALL]}
      volumeMounts:
        - {name: data, mountPath: /data}
  volumes:
    - name: data
      persistentVolumeClaim: {claimName: data-nigh-0}
