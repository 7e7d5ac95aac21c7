"""A broker with a listener for each way of logging in, and throw-away certificates."""

import subprocess
from dataclasses import dataclass, fields
from pathlib import Path

from deploy.jars import HOST, Cluster, free_ports
from stream_sched.wire.connection import Connection

USERNAME, PASSWORD = "operator", "orbit-s3cret"
LOGINS = ("TLS", "PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")  # "TLS" is by client certificate


@dataclass(frozen=True)
class SecuredBroker:
    folder: Path  # holds ca, broker, client and stranger, each as .pem and .key
    plaintext: str
    mutual_tls: str
    sasl_tls: str
    sasl_plaintext: str  # offers SCRAM-SHA-256 only
    misleading: str  # plain text, but advertises a port where nothing listens

    def connection(self, login, prefix):
        common = {"prefix": prefix, "tls_ca": self.folder / "ca.pem"}
        if login == "TLS":
            files = {"tls_cert": self.folder / "client.pem", "tls_key": self.folder / "client.key"}
            return Connection(broker=self.mutual_tls, **files, **common)
        return Connection(broker=self.sasl_tls, sasl_mechanism=login, username=USERNAME, password=PASSWORD, **common)


def environment_of(connection):
    """The variables that give a command this connection."""
    values = {field.name: getattr(connection, field.name) for field in fields(connection)}
    return {f"STREAM_SCHED_{name.upper()}": str(value) for name, value in values.items() if value}


def make_certificates(folder):
    def certify(name, *options):
        key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-keyout", f"{name}.key"]
        command = ["openssl", "req", "-x509", *key, "-out", f"{name}.pem", "-subj", f"/CN={name}", "-days", "2"]
        subprocess.run([*command, *options], cwd=folder, check=True, capture_output=True)

    signed = ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
    certify("ca", "-addext", "keyUsage=critical,keyCertSign")
    certify("stranger")
    certify("client", *signed)
    certify("broker", *signed, "-addext", f"subjectAltName=IP:{HOST}")


def secured_cluster(folder, deaf_port):
    """A cluster not yet started, and how to reach it."""
    make_certificates(folder)
    keystore = folder / "keystore.pem"
    keystore.write_text((folder / "broker.key").read_text() + (folder / "broker.pem").read_text())
    cluster = Cluster(folder)
    protocols = {name: name for name in ("SSL", "SASL_SSL", "SASL_PLAINTEXT")} | {"MISLEADING": "PLAINTEXT"}
    addresses = [f"{HOST}:{port}" for port in free_ports(len(protocols))]
    settings = cluster.nodes[0].settings
    for (name, protocol), address in zip(protocols.items(), addresses, strict=True):
        settings["listeners"] += f",{name}://{address}"
        settings["listener.security.protocol.map"] += f",{name}:{protocol}"
    settings["advertised.listeners"] = settings["listeners"].replace(addresses[-1], f"{HOST}:{deaf_port}")
    plain = f'org.apache.kafka.common.security.plain.PlainLoginModule required user_{USERNAME}="{PASSWORD}";'
    scram = "org.apache.kafka.common.security.scram.ScramLoginModule required;"
    settings |= {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": keystore.as_posix(),
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": (folder / "ca.pem").as_posix(),
        "listener.name.ssl.ssl.client.auth": "required",
        "listener.name.sasl_ssl.sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
        "listener.name.sasl_ssl.plain.sasl.jaas.config": plain,
        "listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config": scram,
        "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config": scram,
        "listener.name.sasl_plaintext.sasl.enabled.mechanisms": "SCRAM-SHA-256",
        "listener.name.sasl_plaintext.scram-sha-256.sasl.jaas.config": scram,
    }
    for mechanism in LOGINS[2:]:
        cluster.format_options += ["--add-scram", f"{mechanism}=[name={USERNAME},password={PASSWORD}]"]
    return cluster, SecuredBroker(folder, cluster.address, *addresses)
