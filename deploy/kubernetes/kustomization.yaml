apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - settings.yaml
  - workers.yaml
images:
  - name: stream-sched
    newName: registry.example.org/stream-sched # where you pushed the image
    newTag: local
