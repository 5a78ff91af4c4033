# Workers come when batches wait, and go after two idle minutes. The head keeps nothing that matters: if it is
# lost, the analysis service connects to the next one and sends the unfinished batches again.
apiVersion: ray.io/v1
kind: RayCluster
metadata: {name: ray}
spec:
  rayVersion: 2.61.0
  enableInTreeAutoscaling: true
  autoscalerOptions:
    upscalingMode: Default
    idleTimeoutSeconds: 120
    resources: {requests: {cpu: 100m, memory: 512Mi}, limits: {memory: 512Mi}}
    env: &ray-environment
      - {name: POD_IP, valueFrom: {fieldRef: {fieldPath: status.podIP}}}
      - {name: RAY_AUTH_MODE, value: token}
      - {name: RAY_AUTH_TOKEN, valueFrom: {secretKeyRef: {name: quakeward, key: RAY_TOKEN}}}
    securityContext: &restricted
      allowPrivilegeEscalation: false
      readOnlyRootFilesystem: true
      capabilities: {drop: [ALL]}
    volumeMounts: [{name: tmp, mountPath: /tmp}]
  headGroupSpec:
    rayStartParams:
      num-cpus: "0"
      port: "6379"
      ray-client-server-port: "10001"
      include-dashboard: "false"
      object-store-memory: "536870912"
      # Ray would otherwise find its own address by way of a public DNS server.
      node-ip-address: $POD_IP
    template:
      metadata: {labels: {app.kubernetes.io/component: ray-head, quakeward/tier: ray}}
      spec:
        enableServiceLinks: false
        securityContext: &not-root
          runAsNonRoot: true
          runAsUser: 10001
          runAsGroup: 10001
          fsGroup: 10001
          seccompProfile: {type: RuntimeDefault}
        containers:
          - name: ray
            image: quakeward-ray
            env: *ray-environment
            ports:
              - {name: gcs-server, containerPort: 6379}
              - {name: client, containerPort: 10001}
            resources: {requests: {cpu: "1", memory: 3Gi}, limits: {memory: 3Gi}}
            # KubeRay's own probes ask the dashboard, which the image does not have.
            livenessProbe: {tcpSocket: {port: 6379}, initialDelaySeconds: 60, periodSeconds: 20}
            readinessProbe: {tcpSocket: {port: 6379}, periodSeconds: 5}
            securityContext: *restricted
            volumeMounts: [{name: tmp, mountPath: /tmp}]
        volumes: [{name: tmp, emptyDir: {}}]
  workerGroupSpecs:
    - groupName: workers
      minReplicas: 0
      maxReplicas: 2
      rayStartParams:
        num-cpus: "4"
        node-manager-port: "6380"
        object-store-memory: "268435456"
        node-ip-address: $POD_IP
      template:
        metadata: {labels: {app.kubernetes.io/component: ray-worker, quakeward/tier: ray}}
        spec:
          automountServiceAccountToken: false
          enableServiceLinks: false
          securityContext: *not-root
          containers:
            - name: ray
              image: quakeward-ray
              env: *ray-environment
              ports: [{name: raylet, containerPort: 6380}]
              resources: {requests: {cpu: "4", memory: 6Gi}, limits: {cpu: "4", memory: 6Gi}}
              livenessProbe: {tcpSocket: {port: 6380}, initialDelaySeconds: 60, periodSeconds: 20}
              readinessProbe: {tcpSocket: {port: 6380}, periodSeconds: 5}
              securityContext: *restricted
              volumeMounts: [{name: tmp, mountPath: /tmp}]
          volumes: [{name: tmp, emptyDir: {}}]
---
apiVersion: v1
kind: Service
metadata: {name: ray-head}
spec:
  selector: {app.kubernetes.io/component: ray-head}
  ports: [{name: client, port: 10001, targetPort: client}]
