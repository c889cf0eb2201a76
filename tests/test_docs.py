"""The documentation's paths, links and Python reference are true of the code."""

import re
from pathlib import Path

import pytest

import core
import sim

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PYTHON_PAGE = ROOT / "docs" / "python.md"


def anchors(page: Path) -> set[str]:
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_source_paths_and_modules_exist(page: Path) -> None:
    text = page.read_text(encoding="utf-8")
    paths = re.findall(r"`((?:core|sim|gui|tests|assets|\.ci)/[\w./]*|\w[\w/]*\.py)`", text)
    paths += [module.replace(".", "/") + ".py" for module in re.findall(r"python -m (tests[\w.]+)", text)]
    assert [path for path in paths if not (ROOT / path).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page: Path) -> None:
    prose = re.sub(r"`[^`\n]+`", "", page.read_text(encoding="utf-8"))
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / name if name else page
        assert target.is_file(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_python_page_has_every_promised_name() -> None:
    named = set(re.findall(r"`(\w+)[`(]", PYTHON_PAGE.read_text(encoding="utf-8")))
    assert {*core.__all__, *sim.__all__} - named == set()


def test_the_python_example_runs(monkeypatch: pytest.MonkeyPatch, capsys: pytest.CaptureFixture[str]) -> None:
    (example,) = re.findall(r"(?s)```python\n(.*?)```", PYTHON_PAGE.read_text(encoding="utf-8"))
    monkeypatch.chdir(ROOT)
    exec(example, {})
    planned_s, delayed_s, _ = capsys.readouterr().out.split()
    assert 0 < float(planned_s) <= float(delayed_s)
