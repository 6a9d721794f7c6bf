# Hands the script to k8s/overlays/trial: kustomize reads no file outside a kustomization's folder.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
configMapGenerator:
  - name: kafka-start
    files: [start.sh]
