import shutil
import ssl
import subprocess

import pytest

from stream_sched.wire.connection import BrokerError, Connection, client_settings
from tests.kafka.fixtures import require
from tests.kafka.secured import make_certificates

LOGIN = {"sasl_mechanism": "scram-sha-512", "username": "ops", "password": "hush-hush"}


@pytest.fixture(scope="module")
def pem(tmp_path_factory):
    require([] if shutil.which("openssl") else ["openssl"], "certificates need OpenSSL")
    folder = tmp_path_factory.mktemp("pem")
    make_certificates(folder)
    lock = ["openssl", "pkey", "-in", "client.key", "-aes128", "-passout", "pass:locked", "-out", "locked.key"]
    subprocess.run(lock, cwd=folder, check=True)
    return folder


def test_the_password_is_not_in_the_repr():
    assert "hush" not in repr(Connection(**LOGIN))


def test_sasl_with_tls_gets_a_context_that_checks_the_broker():
    settings = client_settings(Connection(tls=True, **LOGIN))
    assert (settings["security_protocol"], settings["sasl_mechanism"]) == ("SASL_SSL", "SCRAM-SHA-512")
    assert settings["ssl_context"].check_hostname
    assert settings["ssl_context"].verify_mode == ssl.CERT_REQUIRED


def test_addresses_may_be_several_spaced_bracketed_or_portless():
    settings = client_settings(Connection(broker="127.0.0.1:1, [::1]:2,localhost"))
    assert settings["bootstrap_servers"] == ["127.0.0.1:1", "[::1]:2", "localhost:9092"]


def test_arguments_win_over_variables(monkeypatch):
    for name, value in {"BROKER": "localhost:1", "PREFIX": "theirs", "TLS": "Yes", "TLS_CA": ""}.items():
        monkeypatch.setenv(f"STREAM_SCHED_{name}", value)
    assert Connection.from_env(prefix="ours", broker=None) == Connection(broker="localhost:1", prefix="ours", tls=True)


def test_a_misspelt_tls_switch_does_not_mean_plain_text(monkeypatch):
    monkeypatch.setenv("STREAM_SCHED_TLS", "ture")
    with pytest.raises(BrokerError, match="must be true or false"):
        Connection.from_env()


def test_a_password_file_saved_by_notepad_gives_the_bare_password(tmp_path):
    file = tmp_path / "password"
    file.write_bytes("\ufeffpäss word \r\n".encode())
    assert Connection.from_env(password_file=file, sasl_mechanism="PLAIN", username="u").password == "päss word "


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"broker": "kafka://localhost:9092"}, "must be HOST:PORT"),
        ({"broker": "localhost:99999"}, "must be HOST:PORT"),
        ({"broker": ""}, "must be HOST:PORT"),
        ({"broker": "ops:hush@localhost:9092"}, "no user name or password"),
        ({"prefix": "my topics"}, "the prefix 'my topics'"),
        ({"password": "hush"}, "needs a SASL mechanism"),
        (LOGIN | {"sasl_mechanism": "GSSAPI"}, "not one of PLAIN"),
        (LOGIN | {"username": None}, "needs a user name"),
        (LOGIN | {"password": None}, "needs a password"),
        ({"password_file": "hush"}, "cannot read the password file: No such file"),
        ({"tls_ca": "absent.pem"}, "CA file absent.pem: No such file"),
        ({"tls_ca": __file__}, "not in PEM format"),
        ({"tls_key": "client.key"}, "needs its certificate"),
    ],
)
def test_a_setting_that_cannot_work_is_named_and_no_secret_is(settings, cause):
    with pytest.raises(BrokerError, match=cause) as raised:
        Connection.from_env(**settings)
    assert "hush" not in str(raised.value)


@pytest.mark.parametrize(("key", "cause"), [("stranger.key", "not that certificate's"), ("locked.key", "encrypted")])
def test_an_unusable_client_key_is_named(pem, key, cause):
    with pytest.raises(BrokerError, match=cause):
        Connection(tls_cert=pem / "client.pem", tls_key=pem / key)
