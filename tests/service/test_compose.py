"""What can be checked of the container files without a Docker engine."""

import re
import subprocess
import sys

import typer
import yaml

from shockline.settings import Settings
from shockline_api.cli import app
from tests.support.material import ROOT

COMPOSE = ROOT / "docker-compose.yml"
SERVICES = yaml.safe_load(COMPOSE.read_text())["services"]


def test_the_file_follows_the_compose_specification():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    done = subprocess.run([*check, COMPOSE], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_its_commands_and_settings_exist():
    ours = [service for service in SERVICES.values() if "build" in service]
    assert [service["command"][0] for service in ours] == ["migrate", "serve", "worker", "beat"]
    for service in ours:
        name, *arguments = service["command"]
        typer.main.get_command(app).commands[name].make_context(name, arguments)
    named = {name.lower() for name in re.findall(r"SHOCKLINE_(\w+)", COMPOSE.read_text())}
    assert named <= Settings.model_fields.keys()


def test_no_default_password_no_root_and_a_health_check_for_each_server():
    assert set(re.findall(r"\$\{\w+_PASSWORD(..)", COMPOSE.read_text())) == {":?"}
    assert re.search(r"^USER [1-9]", (ROOT / "Dockerfile").read_text(), re.MULTILINE)
    assert [name for name, service in SERVICES.items() if "healthcheck" not in service] == [
        "migrate"
    ]
