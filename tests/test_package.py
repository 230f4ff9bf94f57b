"""The distribution installs and runs outside the checkout, and its imports point one way."""

import ast
import os
import re
import subprocess
import sys
import zipfile
from importlib import import_module
from pathlib import Path

import mts_asktell

ROOT = Path(__file__).parents[1]
PACKAGES = {
    "mts_asktell": ROOT / "mts_asktell",
    "mts_protocol": ROOT / "protocol/mts_protocol",
    "mts_evaluators": ROOT / "evaluators/mts_evaluators",
}


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_wheel_built_from_the_sdist_is_whole_and_runs_elsewhere(tmp_path):
    python("-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("*-py3-none-any.whl")
    sources = {
        path.relative_to(folder.parent).as_posix()
        for folder in PACKAGES.values()
        for path in folder.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info" not in name} == sources

    site = tmp_path / "site"
    python("-m", "pip", "install", "--no-deps", "--no-index", "--target", site, wheel)
    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = python("-c", "import mts_asktell; print(mts_asktell.__file__)", **elsewhere)
    assert where.startswith(str(site))
    assert "IGD" in python(site / "bin/mts", "run", "UF11", "--budget", "20", **elsewhere)


def imports_under(folder, package):
    """The full names of all that the files import, with relative imports resolved."""
    for path in folder.rglob("*.py"):
        parents = path.relative_to(PACKAGES[package].parent).parts[:-1]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = parents[: len(parents) + 1 - node.level] if node.level else ()
                module = [*base, *filter(None, [node.module])]
                yield from ((path, ".".join([*module, alias.name])) for alias in node.names)


def test_the_search_has_no_io_clock_or_threads():
    pure = ("__future__", "bisect", "collections", "copy", "dataclasses", "enum", "functools")
    pure += (
        "itertools",
        "math",
        "moocore",
        "mts_asktell.models",
        "mts_asktell.search",
        "numpy",
        "operator",
        "typing",
    )
    imports = imports_under(ROOT / "mts_asktell/search", "mts_asktell")
    assert [(path.name, name) for path, name in imports if not name.startswith(pure)] == []


def test_a_folder_uses_only_what_the_others_list():
    unlisted = []
    for path, name in imports_under(ROOT / "mts_asktell", "mts_asktell"):
        package, *parts = name.split(".")
        home = path.relative_to(ROOT).parts[1]
        if package == "mts_asktell" and parts[0] not in (home, "errors", "cli"):
            if parts[1] not in import_module(f"mts_asktell.{parts[0]}").__all__:
                unlisted.append((home, name))
        elif package in PACKAGES.keys() - {"mts_asktell"} and "._" in name:
            unlisted.append((home, name))
    assert unlisted == []


def test_importing_the_engine_loads_nothing_heavy():
    loaded = python("-c", "import sys, mts_asktell; print(*sys.modules)").split()
    heavy = {
        "dask",
        "gest_api",
        "moocore",
        "optuna",
        "pandas",
        "plotly",
        "pydantic",
        "pymoo",
        "zmq",
    }
    assert heavy.isdisjoint(loaded)


def possessively_repeated_groups(line):
    """How each of them opens."""
    opened = []
    bare = re.sub(r"\[.*?\]", "x", re.sub(r"\\.", "x", line))
    for opening, repeat in re.findall(r"(\(\?>|\()|\)((?:[*+?]|\{+[\d,]+\}+)\+)?", bare):
        if opening:
            opened.append(opening)
            continue
        closed = opened.pop() if opened else "on an earlier line"
        if repeat:
            yield closed


def test_only_atomic_groups_are_repeated_possessively():
    """Before Python 3.11.5, `(?:ab)*+` can swallow a lone `a`. Write `(?>ab)*+`."""
    sources = [path for folder in PACKAGES.values() for path in folder.rglob("*.py")]
    lines = [line for path in sources for line in path.read_text("utf-8").splitlines()]
    assert [line for line in lines if set(possessively_repeated_groups(line)) - {"(?>"}] == []


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs/python-api.md").read_text(encoding="utf-8")
    assert [name for name in mts_asktell.__all__ if f"`{name}" not in manual] == []
