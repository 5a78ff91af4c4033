# Lets k8s/base use the same files as Compose.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
configMapGenerator:
  - name: nats
    files: [node.conf, cluster.conf]
