# A replica for every eight unfinished jobs in either of a service's queues, which is QUAKEWARD_JOBS_AT_ONCE.
# Never none: a service also answers calls.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata: {name: records}
spec:
  scaleTargetRef: {name: records}
  minReplicaCount: 1
  maxReplicaCount: 2
  triggers:
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.quakeward.svc:8222
        account: $G
        stream: QUAKEWARD_COMMANDS
        consumer: records-direct
        lagThreshold: "8"
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.quakeward.svc:8222
        account: $G
        stream: QUAKEWARD_COMMANDS
        consumer: records-asked
        lagThreshold: "8"
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata: {name: analysis}
spec:
  scaleTargetRef: {name: analysis}
  minReplicaCount: 1
  maxReplicaCount: 2
  triggers:
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.quakeward.svc:8222
        account: $G
        stream: QUAKEWARD_COMMANDS
        consumer: analysis-direct
        lagThreshold: "8"
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.quakeward.svc:8222
        account: $G
        stream: QUAKEWARD_COMMANDS
        consumer: analysis-asked
        lagThreshold: "8"
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata: {name: surrogate}
spec:
  scaleTargetRef: {name: surrogate}
  minReplicaCount: 1
  maxReplicaCount: 2
  triggers:
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.quakeward.svc:8222
        account: $G
        stream: QUAKEWARD_COMMANDS
        consumer: surrogate-direct
        lagThreshold: "8"
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.quakeward.svc:8222
        account: $G
        stream: QUAKEWARD_COMMANDS
        consumer: surrogate-asked
        lagThreshold: "8"
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata: {name: fragility}
spec:
  scaleTargetRef: {name: fragility}
  minReplicaCount: 1
  maxReplicaCount: 2
  triggers:
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.quakeward.svc:8222
        account: $G
        stream: QUAKEWARD_COMMANDS
        consumer: fragility-direct
        lagThreshold: "8"
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.quakeward.svc:8222
        account: $G
        stream: QUAKEWARD_COMMANDS
        consumer: fragility-asked
        lagThreshold: "8"
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata: {name: optimisation}
spec:
  scaleTargetRef: {name: optimisation}
  minReplicaCount: 1
  maxReplicaCount: 2
  triggers:
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.quakeward.svc:8222
        account: $G
        stream: QUAKEWARD_COMMANDS
        consumer: optimisation-direct
        lagThreshold: "8"
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.quakeward.svc:8222
        account: $G
        stream: QUAKEWARD_COMMANDS
        consumer: optimisation-asked
        lagThreshold: "8"
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata: {name: screening}
spec:
  scaleTargetRef: {name: screening}
  minReplicaCount: 1
  maxReplicaCount: 2
  triggers:
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.quakeward.svc:8222
        account: $G
        stream: QUAKEWARD_COMMANDS
        consumer: screening-direct
        lagThreshold: "8"
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.quakeward.svc:8222
        account: $G
        stream: QUAKEWARD_COMMANDS
        consumer: screening-asked
        lagThreshold: "8"
