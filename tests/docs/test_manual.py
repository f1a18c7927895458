"""The manual's examples run, its links lead somewhere, and its settings are the real ones."""

import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import shockline
from shockline.settings import Settings
from shockline.specs import parse_spec
from shockline.specs.comparison import ComparisonSpec
from shockline.specs.reference import spec_reference
from shockline.templates import templates
from tests.support.material import ROOT, data_file
from tests.support.processes import embedded
from tests.support.publisher import local_publisher, real_files

PAGES = {
    page.relative_to(ROOT).as_posix(): page.read_text("utf-8")
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page], re.MULTILINE | re.DOTALL)


def pages_with(language):
    return [page for page in PAGES if blocks(page, language)]


def source_of(dataset):
    """The data and read options behind a dataset name, as the templates use it."""
    need = next(one.datasets[dataset] for one in templates().values() if dataset in one.datasets)
    if need.template:
        return run_in_process(templates()[need.template].spec), {}
    return (data_file(need.file) if need.file else shockline.demo_data(dataset)), need.options


def run_in_process(spec):
    is_comparison = "base" in spec
    parsed = ComparisonSpec.model_validate(spec) if is_comparison else parse_spec(spec)
    sources = {dataset: source_of(dataset) for dataset in parsed.datasets()}
    data = {name: source for name, (source, _) in sources.items()}
    options = {name: given for name, (_, given) in sources.items() if given}
    return (shockline.compare if is_comparison else shockline.run)(spec, data, options=options)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with embedded(tmp_path_factory.mktemp("manual")) as deployment:
        yield deployment


@pytest.mark.filterwarnings("ignore::shockline.ShocklineWarning")
@pytest.mark.parametrize("page", pages_with("json"))
def test_specs_run(page):
    for block in blocks(page, "json"):
        result = run_in_process(json.loads(block))
        assert result.table_names
        assert not [
            member.error for member in getattr(result.record, "members", []) if member.error
        ]


@pytest.mark.parametrize(
    ("page", "language"),
    [(page, language) for language in ("sh", "python") for page in pages_with(language)],
)
def test_scripts_run(server, tmp_path, page, language):
    script = "\n".join(blocks(page, language)).replace("http://localhost:8000", server.url)
    assert set(re.findall(r"https?://[\w.:]+", script)) <= {server.url}
    interpreter = ["bash", "-euo", "pipefail"] if language == "sh" else [sys.executable]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {
        "SHOCKLINE_URL": server.url,
        "SHOCKLINE_HOME": str(tmp_path),
        "PATH": path,
    }
    with local_publisher() as publisher:
        if re.search(r'^[^#]*(feed|dataset|join\w*)\(\[?"(?!demo)', script, re.MULTILINE):
            publisher.answers |= real_files()
            environment |= {f"SHOCKLINE_{k.upper()}": str(v) for k, v in publisher.settings.items()}
        command = [*interpreter, "-c", script]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
    assert done.returncode == 0, done.stdout + done.stderr
    if page in ("README.md", "docs/tutorial.md") and language == "python":
        assert "First stage" in done.stdout
        assert not re.search("weak_instrument|transform_codes_lost", done.stdout)
        assert (tmp_path / "responses.png").read_bytes().startswith(b"\x89PNG")
    if page == "README.md" and language == "sh":
        shown, answered = (
            pd.read_csv(io.StringIO(t)) for t in (blocks(page, "csv")[0], done.stdout)
        )
        pd.testing.assert_frame_equal(shown, answered.round(4))


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", PAGES[page], flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", prose):
        path = (ROOT / page).parent / (target or Path(page).name)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_only_contributors_are_told_of_the_papers_folder():
    assert [page for page, text in PAGES.items() if "../shared" in text] == ["docs/contributing.md"]


def test_the_spec_reference_is_current():
    assert PAGES["docs/spec-reference.md"] == spec_reference(), "run `make openapi`"


def test_the_readme_lists_every_page_and_the_manual_every_setting():
    assert [page for page in PAGES if f"({page})" not in PAGES["README.md"]] == ["README.md"]
    manual = "".join(PAGES[f"docs/{page}.md"] for page in ("operations", "feeds", "sources"))
    assert [name for name in Settings.model_fields if f"{name.upper()}`" not in manual] == []
