"""Where the brokers are, and how to log in."""

from __future__ import annotations

import os
import re
import ssl
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

DEFAULT_BROKER = "127.0.0.1:9092"
DEFAULT_PREFIX = "sched"
MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")

_ADDRESS = re.compile(r"(\[[0-9a-f:.]+\]|[\w-]{1,63}(?:\.[\w-]{1,63})*\.?)(?::(\d{1,5}))?", re.ASCII | re.IGNORECASE)
_PREFIX = re.compile(r"[\w.-]{1,200}", re.ASCII)
_SWITCH = {"1": True, "true": True, "yes": True, "on": True, "0": False, "false": False, "no": False, "off": False}


class BrokerError(OSError):
    """Kafka cannot be used as asked. The message names the cause, and never holds a secret."""


class BrokerUnreachable(BrokerError):
    """No broker answers. Unlike a wrong setting, this may pass."""


class TopicsMissing(BrokerError):
    """No scheduler has run with this prefix yet."""


@dataclass(frozen=True, kw_only=True)
class Connection:
    """How to reach one scheduler's topics. Raises BrokerError if the settings cannot work."""

    broker: str = DEFAULT_BROKER  # HOST:PORT, or several with commas between
    prefix: str = DEFAULT_PREFIX
    tls: bool = False  # implied by any of the three files
    tls_ca: str | os.PathLike[str] | None = None
    tls_cert: str | os.PathLike[str] | None = None
    tls_key: str | os.PathLike[str] | None = None
    sasl_mechanism: str | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not _PREFIX.fullmatch(self.prefix):
            raise BrokerError(f"the prefix {self.prefix!r} must be 1 to 200 letters, digits, dots, dashes or _")
        self._check_login()
        _ = self._addresses, self._ssl_context

    @classmethod
    def from_env(cls, **settings: Any) -> Connection:
        """Settings from the STREAM_SCHED_* variables, under any that are given here and are not None."""
        names = [*(setting.name for setting in fields(cls)), "password_file"]
        found: dict[str, Any] = {name: value for name in names if (value := os.getenv(f"STREAM_SCHED_{name.upper()}"))}
        found["tls"] = _SWITCH.get(found.get("tls", "false").strip().lower())
        if found["tls"] is None:
            raise BrokerError("STREAM_SCHED_TLS must be true or false")
        found |= {name: value for name, value in settings.items() if value is not None}
        if (path := found.pop("password_file", None)) and settings.get("password") is None:
            found["password"] = _read_password(path)
        return cls(**found)

    def _check_login(self) -> None:
        if self.sasl_mechanism is None:
            if self.username or self.password:
                raise BrokerError(f"a user name or password needs a SASL mechanism: one of {', '.join(MECHANISMS)}")
        elif self.sasl_mechanism.upper() not in MECHANISMS:
            raise BrokerError(f"the SASL mechanism {self.sasl_mechanism!r} is not one of {', '.join(MECHANISMS)}")
        elif not self.username:
            raise BrokerError("SASL needs a user name: set --username or STREAM_SCHED_USERNAME")
        elif not self.password:
            raise BrokerError("SASL needs a password: set --password-file or STREAM_SCHED_PASSWORD")

    @cached_property
    def _addresses(self) -> list[str]:
        return [_address(text.strip()) for text in self.broker.split(",")]

    @cached_property
    def _ssl_context(self) -> ssl.SSLContext | None:
        if not (self.tls or self.tls_ca or self.tls_cert or self.tls_key):
            return None
        if self.tls_key and not self.tls_cert:
            raise BrokerError("a client key needs its certificate: set --tls-cert or STREAM_SCHED_TLS_CERT")
        try:
            context = ssl.create_default_context(cafile=self.tls_ca)
        except OSError as error:
            raise BrokerError(f"cannot use the CA file {self.tls_ca}: {_file_fault(error)}") from None
        try:
            if self.tls_cert:
                context.load_cert_chain(self.tls_cert, self.tls_key, password=_refuse_encrypted_key)
        except OSError as error:
            files = f"{self.tls_cert} with the key in {self.tls_key or self.tls_cert}"
            raise BrokerError(f"cannot use the client certificate {files}: {_file_fault(error)}") from None
        return context


def client_settings(connection: Connection) -> dict[str, Any]:
    """Keyword arguments for any aiokafka client. They hold the password: never log them."""
    context = connection._ssl_context
    protocol = "SSL" if context else "PLAINTEXT"
    settings = {"bootstrap_servers": connection._addresses, "ssl_context": context, "security_protocol": protocol}
    if connection.sasl_mechanism is None:
        return settings
    return settings | {
        "security_protocol": f"SASL_{protocol}",
        "sasl_mechanism": connection.sasl_mechanism.upper(),
        "sasl_plain_username": connection.username,
        "sasl_plain_password": connection.password,
    }


def _address(text: str) -> str:
    if "@" in text:  # not quoted: it may hold a password
        raise BrokerError("a broker address must be HOST:PORT, with no user name or password in it")
    match = _ADDRESS.fullmatch(text)
    if not match or not 0 < int(match[2] or 9092) < 2**16:
        raise BrokerError(f"the broker address {text!r} must be HOST:PORT, such as {DEFAULT_BROKER}")
    return f"{match[1]}:{match[2] or 9092}"


def _read_password(path: str | os.PathLike[str]) -> str:
    try:
        return Path(path).read_text("utf-8-sig").rstrip("\r\n")
    except OSError as error:  # the path is not quoted: it may be the password, given by mistake
        raise BrokerError(f"cannot read the password file: {error.strerror}") from None
    except UnicodeError:
        raise BrokerError("cannot read the password file: save it as UTF-8") from None


def _file_fault(error: OSError) -> str:
    if not isinstance(error, ssl.SSLError):
        return error.strerror or str(error)
    return "the key is not that certificate's" if "MISMATCH" in str(error) else "it is not in PEM format, or incomplete"


def _refuse_encrypted_key() -> NoReturn:
    """OpenSSL would otherwise stop and ask at the terminal."""
    raise BrokerError("the key is encrypted: give one without a passphrase")
