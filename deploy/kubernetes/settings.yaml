apiVersion: v1
kind: ConfigMap
metadata:
  name: stream-sched
data:
  STREAM_SCHED_BROKER: kafka:9092
  STREAM_SCHED_PREFIX: sched
  STREAM_SCHED_PARTITIONS: "4"
  # For a secured broker, with the files of the Secret stream-sched:
  # STREAM_SCHED_TLS_CA: /etc/stream-sched/ca.pem
  # STREAM_SCHED_SASL_MECHANISM: SCRAM-SHA-512
  # STREAM_SCHED_USERNAME: scheduler
  # STREAM_SCHED_PASSWORD_FILE: /etc/stream-sched/password
