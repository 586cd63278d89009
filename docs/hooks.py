"""MkDocs hooks. They add the README, the notebooks, the API and the linked source files as pages,
and turn formulas into MathML, so that the site needs nothing from the web."""

import importlib
import re
import shutil
import sys
import tempfile
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File
from nbconvert import MarkdownExporter

DOCS = Path(__file__).parent
ROOT = DOCS.parent
PACKAGES = ("instances", "model", "heuristic", "validate", "experiment", "plots")
_SCRATCH, _COMPILED = tempfile.TemporaryDirectory(), shutil.ignore_patterns("__pycache__")
SOURCE_LINK = re.compile(r"\]\((?:\.\./([^)]+\.py)|(LICENSE|CITATION\.cff))\)")
# Code comes first, so that a dollar sign within it is left alone.
FORMULA = re.compile(
    r"```math\n(?P<block>.*?)```|```.*?```|`[^`]*`|\$\$(?P<wide>.*?)\$\$|\$(?P<inline>[^$\n]+)\$",
    re.S,
)


@event_priority(100)
def on_config(config):
    """The docstrings are read from the source, which must lie in a folder of the package's name."""
    folder = Path(_SCRATCH.name, "reliefroute")
    for package in ("common", "solving", "api", *PACKAGES):
        shutil.copytree(ROOT / package, folder / package, dirs_exist_ok=True, ignore=_COMPILED)
    shutil.copy(ROOT / "__init__.py", folder)
    sys.path.append(_SCRATCH.name)


def on_files(files, config):
    pages = {"index.md": (ROOT / "README.md").read_text("utf-8")}
    pages["CONTRIBUTING.md"] = (ROOT / "CONTRIBUTING.md").read_text("utf-8")
    texts = [*pages.values(), *(path.read_text("utf-8") for path in DOCS.glob("*.md"))]
    pages = {name: text.replace("](docs/", "](") for name, text in pages.items()}
    for path in {a or b for text in texts for a, b in SOURCE_LINK.findall(text)}:
        language = "python" if path.endswith(".py") else "text"
        code = (ROOT / path).read_text("utf-8")
        pages[_source_page(path)] = f"# `{path}`\n\n````{language}\n{code}````\n"
    for path in DOCS.glob("*.ipynb"):
        text, extras = MarkdownExporter().from_filename(path, {"output_files_dir": path.stem})
        pages |= {f"{path.stem}.md": text, **extras["outputs"]}
    pages["docstrings.md"] = "# The API in full\n\n" + "\n".join(_directives())
    for name, content in pages.items():
        files.append(File.generated(config, name, content=content))
    return files


def on_page_markdown(markdown, page, **_):
    if page.file.src_uri.startswith("source/"):
        return markdown
    markdown = SOURCE_LINK.sub(lambda link: f"]({_source_page(link[1] or link[2])})", markdown)
    return FORMULA.sub(_as_mathml, markdown.replace(".ipynb)", ".md)"))


def _source_page(path):
    return f"source/{path}.md"


def _directives():
    for package in PACKAGES:
        module = importlib.import_module(f"reliefroute.{package}")
        yield f"## `{module.__name__}`\n"
        for name in module.__all__:
            home = getattr(getattr(module, name), "__module__", module.__name__)
            options = "heading_level: 3, show_root_full_path: false"
            yield f"::: {home}.{name}\n    options: {{{options}}}\n"


def _as_mathml(found):
    if formula := found["block"] or found["wide"]:
        formula = formula.replace("{aligned}", "{align*}")
        return f"<div class='formula'>{convert(formula, display='block')}</div>"
    return f"<span>{convert(found['inline'])}</span>" if found["inline"] else found[0]
