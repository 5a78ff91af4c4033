apiVersion: v1
kind: Namespace
metadata:
  name: quakeward
  labels:
    pod-security.kubernetes.io/enforce: restricted
