"""The Kafka service. Faust delivers the inputs; each partition's owner decides them and keeps a journal."""
