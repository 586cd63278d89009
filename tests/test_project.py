"""The layers, the installed package, and the code in the docs."""

import ast
import importlib
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from support import ROOT

MAY_IMPORT = {
    "common": set(),
    "instances": {"common"},
    "model": {"common", "instances"},
    "heuristic": {"common", "instances"},
    "solving": {"common", "instances", "model", "heuristic"},
    "validate": {"common", "instances", "solving"},
    "api": {"common", "instances", "model", "heuristic", "solving", "validate"},
    "experiment": {"common", "instances", "model", "heuristic", "solving", "validate", "api"},
    "plots": {"common", "instances", "validate", "api", "experiment"},
    "cli": {"common", "instances", "model", "heuristic", "validate", "api", "experiment", "plots"},
}
WITH_SCRIPTS = {
    **os.environ,
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
}


def imports(path):
    """The project's modules and names that a file imports, as tuples of parts."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        assert not (isinstance(node, ast.Import) and "reliefroute" in ast.unparse(node))
        if isinstance(node, ast.ImportFrom):
            assert "reliefroute" not in (node.module or "")
            base = path.relative_to(ROOT).parts[: -node.level] + tuple(
                filter(None, (node.module or "").split("."))
            )
            yield from ((*base, alias.name) for alias in node.names if node.level)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_point_down(package):
    files = set((ROOT / package).rglob("*.py")) - {ROOT / "model" / "__init__.py"}  # released names
    used = {parts[0] for path in files for parts in imports(path)}
    assert used - {package} == MAY_IMPORT[package]


# Within these folders, each part may import only those before it.
ORDERS = {
    "instances": "problem results crisp formats sources",
    "model/branch_and_price": "tuning tolerances problem depots routes master pricing cuts pool "
    "generation tree bounds precompiling oracle front solving",
}


@pytest.mark.parametrize("folder", ORDERS)
def test_the_parts_of_a_folder_are_layered(folder):
    prefix, order = tuple(folder.split("/")), ORDERS[folder].split()
    for path in set((ROOT / folder).rglob("*.py")) - {ROOT / folder / "__init__.py"}:
        own = order.index(path.relative_to(ROOT / folder).parts[0].removesuffix(".py"))
        used = {parts[len(prefix)] for parts in imports(path) if parts[: len(prefix)] == prefix}
        assert used <= set(order[: own + 1]), path


@pytest.mark.parametrize("checker", ["validate/constraints", "validate/certificates"])
def test_the_checkers_share_no_arithmetic_with_the_solvers(checker):
    files = list((ROOT / checker).glob("*.py"))
    assert len(files) > 1
    for path in files:
        for parts in imports(path):
            assert "/".join(parts).startswith(
                ("common", "instances", "validate/constraints", checker)
            )
            assert not {"crisp", "matrix", "loads"} & set(parts[1:3]), path
            assert parts[1] not in ("compiling", "numba_internals"), path


def test_a_wheel_runs_beside_a_model_py(tmp_path):
    source, site, elsewhere = (tmp_path / name for name in ("source", "site", "elsewhere"))
    shutil.copytree(
        ROOT,
        source,
        ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "*-results"),
    )
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    zipfile.ZipFile(next((source / "dist").iterdir())).extractall(site)
    for package in MAY_IMPORT:
        files = (path for path in (source / package).rglob("*") if path.is_file())
        assert [
            p for p in files if not (site / "reliefroute" / p.relative_to(source)).exists()
        ] == []
    elsewhere.mkdir()
    (elsewhere / "model.py").write_text("raise SystemExit('the wrong model')")
    program = "import reliefroute.cli.main as m; print(m.__file__); m.main()"
    arguments = ["exact", "example", "--objective", "latency", "--method", "routes"]
    environment = {**os.environ, "PYTHONPATH": str(site)}
    done = subprocess.run(
        [sys.executable, "-c", program, *arguments],
        cwd=elsewhere,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.stdout.startswith(str(site))
    assert "latency 3792" in done.stdout


SLOW_PAGES = (
    "api certificates planning shortage simulation exact your-heuristic your-paper teaching"
)


@pytest.mark.parametrize(
    "page",
    [
        "../README.md",
        *(pytest.param(f"{name}.md", marks=pytest.mark.thorough) for name in SLOW_PAGES.split()),
    ],
)
def test_the_snippets_in_the_docs_run(page, tmp_path):
    """A Python block that begins `# NAME.py` is saved under that name. Other blocks are run."""
    for workbook in (ROOT / "docs").glob("*.xlsx"):
        shutil.copy(workbook, tmp_path)
    blocks = re.findall(
        r"```(python|sh)\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S
    )
    assert blocks
    for language, code in blocks:
        if code.startswith("make "):  # the README's set-up, which .ci/run covers
            continue
        if named := re.match(r"# (\w+\.py)\n", code):
            (tmp_path / named[1]).write_text(code)
            continue
        command = ["sh", "-ec", code] if language == "sh" else [sys.executable, "-c", code]
        done = subprocess.run(
            command, cwd=tmp_path, env=WITH_SCRIPTS, capture_output=True, text=True
        )
        assert done.returncode == 0, code + done.stdout + done.stderr


def test_the_api_reference_names_everything_public():
    text = (ROOT / "docs" / "api.md").read_text("utf-8")
    for package in ("instances", "model", "heuristic", "validate", "experiment", "plots"):
        names = importlib.import_module(f"reliefroute.{package}").__all__
        assert [name for name in names if not re.search(rf"`{name}\b", text)] == []


def test_links_between_pages_resolve():
    for page in [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def shown(notebook):
    """What each cell prints, with a word in place of each picture."""
    outputs = [[o.get("text") or o["data"] for o in c.get("outputs", ())] for c in notebook.cells]
    return [
        "".join(
            o if isinstance(o, str) else "picture" if "image/png" in o else o["text/plain"]
            for o in cell
        )
        for cell in outputs
    ]


NOTEBOOKS = [
    pytest.param(path, id=path.stem, marks=[] if path.stem == "tutorial" else pytest.mark.thorough)
    for path in sorted((ROOT / "docs").glob("*.ipynb"))
]


@pytest.mark.parametrize("path", NOTEBOOKS)
def test_the_course_shows_what_its_code_gives(path, tmp_path, monkeypatch):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    monkeypatch.setenv("PATH", WITH_SCRIPTS["PATH"])
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, as_version=4)
    stored = shown(notebook)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=None)
    assert shown(notebook) == stored
    assert any(stored)
    assert not re.search(r"-0(\.0+)?\b(?!\.)", "".join(stored))


def test_the_library_names_no_flags():
    """Only cli/ knows them. A message names an argument through common/arguments.py."""
    for package in set(MAY_IMPORT) - {"cli", "plots"}:
        for path in (ROOT / package).rglob("*.py"):
            nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
            docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
            texts = [
                n.value for n in nodes if isinstance(n, ast.Constant) and id(n) not in docstrings
            ]
            assert not [t for t in texts if isinstance(t, str) and re.search(r"--[a-z]{3}", t)], (
                path
            )
