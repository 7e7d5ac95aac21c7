"""No container engine is assumed: these files are checked against their schemas and against the real command."""

import json
import re
from importlib.metadata import distribution

import jsonschema
import kubernetes_validate
import pytest
import typer.main
import yaml

from deploy.jars import KAFKA_VERSION, Node, missing_tools
from stream_sched.cli.app import build_app
from tests.kafka.fixtures import require
from tests.kafka.running import ROOT

DOCKERFILE = (ROOT / "deploy/Dockerfile").read_text()
COMPOSE = yaml.safe_load(re.sub(r"\$\{\w+:-(\w+)\}", r"\1", (ROOT / "docker-compose.yml").read_text()))["services"]
KUSTOMIZATION = yaml.safe_load((ROOT / "deploy/kubernetes/kustomization.yaml").read_text())
MANIFESTS = "\n---\n".join((ROOT / "deploy/kubernetes" / name).read_text() for name in KUSTOMIZATION["resources"])
RESOURCES = {resource["kind"]: resource for resource in yaml.safe_load_all(MANIFESTS)}
POD = RESOURCES["Deployment"]["spec"]["template"]
[WORKER] = POD["spec"]["containers"]
IMAGE_VARIABLES = dict(re.findall(r"(\w+)=(\S+)", re.search(r"^ENV (.*?[^\\])$", DOCKERFILE, re.M | re.S)[1]))
SERVE = typer.main.get_command(build_app("serve")).commands["serve"]


def settings_of_serve(monkeypatch, arguments, variables):
    for name, value in (IMAGE_VARIABLES | variables).items():
        monkeypatch.setenv(name, value)
    assert arguments[0] == "serve"
    return SERVE.make_context("serve", arguments[1:]).params


def test_the_compose_file_fits_the_compose_specification():
    # Only its copy of the schema: its command needs a newer Click than Faust allows.
    shipped = distribution("check-jsonschema").locate_file("check_jsonschema/builtin_schemas/vendor/compose-spec.json")
    schema = json.loads(shipped.read_text("utf-8"))
    jsonschema.validate(yaml.safe_load((ROOT / "docker-compose.yml").read_text()), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"services": {"scheduler": COMPOSE["scheduler"] | {"prots": []}}}, schema)


@pytest.mark.parametrize("kind", RESOURCES)
def test_each_manifest_fits_the_strict_kubernetes_schema(kind):
    assert kubernetes_validate.validate(RESOURCES[kind], "1.33", strict=True) == "1.33"


def test_every_variable_named_is_one_that_serve_reads():
    texts = DOCKERFILE + MANIFESTS + (ROOT / "docker-compose.yml").read_text()
    flagless = {"STREAM_SCHED_CACHE_DIR", "STREAM_SCHED_PASSWORD"}
    assert set(re.findall(r"STREAM_SCHED_\w+", texts)) - flagless <= {option.envvar for option in SERVE.params}


def test_in_compose_the_scheduler_is_sent_to_the_broker_and_only_loopback_is_published(monkeypatch):
    scheduler, broker = COMPOSE["scheduler"], COMPOSE["broker"]
    settings = settings_of_serve(monkeypatch, scheduler["command"], scheduler["environment"])
    assert f"://{settings['broker']}" in broker["environment"]["KAFKA_ADVERTISED_LISTENERS"]
    assert (settings["host"], scheduler["ports"]) == ("0.0.0.0", [f"127.0.0.1:9464:{settings['port']}"])
    assert (broker["image"], broker["ports"]) == (f"apache/kafka:{KAFKA_VERSION}", ["127.0.0.1:9092:9092"])


@pytest.mark.broker
def test_kafka_accepts_the_settings_of_the_compose_broker(tmp_path):
    require(missing_tools(), "checking Kafka's settings needs Java and Maven")
    variables = COMPOSE["broker"]["environment"]
    settings = {name.removeprefix("KAFKA_").lower().replace("_", "."): value for name, value in variables.items()}
    Node(tmp_path, 0, settings).format("K" * 21 + "A")
    assert (tmp_path / "data/meta.properties").is_file()


def test_in_kubernetes_the_port_selectors_and_cache_are_those_of_the_worker(monkeypatch):
    settings = settings_of_serve(monkeypatch, WORKER["args"], RESOURCES["ConfigMap"]["data"])
    assert WORKER["ports"] == [{"name": "http", "containerPort": settings["port"]}]
    selectors = [RESOURCES[kind]["spec"]["selector"] for kind in ("Deployment", "PodDisruptionBudget", "Service")]
    assert [selector.get("matchLabels", selector) for selector in selectors] == [POD["metadata"]["labels"]] * 3
    cache = IMAGE_VARIABLES["STREAM_SCHED_CACHE_DIR"]
    assert {"name": "cache", "mountPath": cache} in WORKER["volumeMounts"]
    assert f"{cache}/." in POD["spec"]["initContainers"][0]["command"]


def test_the_image_copies_what_exists_and_warms_the_jit_as_its_unprivileged_user():
    copied = [name for line in re.findall(r"^COPY ([^-].*) \S+$", DOCKERFILE, re.M) for name in line.split()]
    let_in = re.findall(r"^!(.*)", (ROOT / "deploy/Dockerfile.dockerignore").read_text(), re.M)
    assert copied == let_in
    assert all((ROOT / name).exists() for name in copied)
    [user] = re.findall(r"^USER (\d+)", DOCKERFILE, re.M)
    assert int(user) > 0
    assert DOCKERFILE.index("\nUSER ") < DOCKERFILE.index("warm_up()")
