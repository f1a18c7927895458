"""A wheel and a Git install are whole, and do the main job, away from the checkout.

No network is needed: each goes into a fresh environment that borrows this one's dependencies.
"""

import importlib.util
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

import shockline
from shockline.templates import templates
from tests.support.demo import sampler
from tests.support.material import ROOT, require
from tests.support.processes import embedded, eventually

PACKAGES = {
    "shockline": "shared",
    "shockline_api": "services/api",
    "shockline_worker": "services/worker",
    "shockline_migrations": "migrations",
}

pytestmark = pytest.mark.filterwarnings("ignore::shockline.ShocklineWarning")


def call(*words, cwd):
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("GIT_", "PYTHONPATH"))}
    done = subprocess.run(words, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def source_files(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder) for path in files if "__pycache__" not in path.parts}


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as Git would commit it."""
    require(shutil.which("git") and (ROOT / ".git").exists(), "needs Git and a checkout")
    folder = tmp_path_factory.mktemp("repository")
    listed = call("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listed.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    settings = ["user.name=test", "user.email=test@example.invalid", "commit.gpgsign=false"]
    for words in (["init"], ["add", "."], ["commit", "--no-verify", "-m", "Copy"]):
        call("git", *(word for one in settings for word in ("-c", one)), *words, cwd=folder)
    return folder


@pytest.fixture(scope="module", params=["wheel", "git"])
def environment(request, repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    requirement = f"git+{repository.as_uri()}"
    if request.param == "wheel":
        # By way of the source distribution, so that one is checked too.
        call(sys.executable, "-m", "build", "--no-isolation", "-o", folder, cwd=repository)
        (requirement,) = folder.glob("*.whl")
    venv.create(folder / "venv", symlinks=True, with_pip=not importlib.util.find_spec("pip"))
    (packages,) = folder.glob("venv/lib/*/site-packages")
    # Python does not read the .pth files of a folder named here, and one leads to the checkout.
    borrowed = {sysconfig.get_path("purelib"), sysconfig.get_path("platlib")}
    (packages / "borrowed.pth").write_text("\n".join(borrowed))
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    call(folder / "venv/bin/python", "-m", "pip", "install", *offline, requirement, cwd=folder)
    return folder / "venv"


def test_it_installs_the_four_packages_whole_and_nothing_else(environment):
    script = f"""
import importlib.metadata, importlib.util, json, sys
found = {{name: importlib.util.find_spec(name) for name in {[*PACKAGES, "shared", "services"]}}}
print(json.dumps({{
    "origins": {{name: spec.origin for name, spec in found.items() if spec}},
    "top": sorted({{file.parts[0] for file in importlib.metadata.files("shockline")}}),
    "path": sys.path,
}}))"""
    seen = json.loads(call(environment / "bin/python", "-c", script, cwd=environment))
    assert set(seen["origins"]) == set(PACKAGES)
    assert set(seen["top"]) == {*PACKAGES, f"shockline-{shockline.__version__}.dist-info", ".."}
    assert not {str(ROOT / place) for place in ["", *PACKAGES.values()]} & set(seen["path"])
    for name, place in PACKAGES.items():
        installed = Path(seen["origins"][name]).parent
        assert installed.is_relative_to(environment)
        assert source_files(installed) == source_files(ROOT / place / name)


# Both install the same files, as the test above shows.
@pytest.mark.parametrize("environment", ["wheel"], indirect=True)
def test_it_does_the_main_job(environment, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    with (
        embedded(tmp_path, command=str(environment / "bin/shockline")) as server,
        shockline.Client(server.url) as client,
    ):
        assert server.http.get("/readyz").status_code == 200
        page = server.http.get("/")
        assert "<html" in page.text
        assets = re.findall(r'"/?(static/[^"]+)"', page.text)
        assert {server.http.get(f"/{asset}").status_code for asset in assets} == {200}
        assert client.templates() == list(templates().values())

        eventually(lambda: server.http.get("/v1/shocks/demo").is_success)
        feed = client.feed("demo")
        assert (feed["mp"] + feed["cbi"]).to_numpy() == pytest.approx(feed["rate"].to_numpy())
        impact = client.run(sampler(20)).table("irf").query("horizon == 0")
        stock = impact[impact["variable"] == "stock_surprise"].set_index("shock")["estimate"]
        assert stock["mp"] < 0 < stock["cbi"]
