"""What every Kafka client of ours shares: the connection, the topics and the shape of records. No Faust here."""
