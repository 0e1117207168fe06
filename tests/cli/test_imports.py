"""Imports run one way. This reads the source, so imports inside functions count too."""

import ast
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from centralpath import plugin

ROOT = Path(__file__).parents[2]
TOP = ("frontends", "pyomo", "experiments", "testing", "plugin")
TOOLS = ("hydra", "omegaconf", "mlflow")
FORBIDDEN = {
    "foundation": (*TOP, *TOOLS, "configuration", "configure", "solve", "strategies", "linsolvers"),
    "linsolvers": (*TOP, *TOOLS, "configuration", "configure", "solve", "strategies", "core"),
    "active": (*TOP, *TOOLS, "configuration", "configure", "solve", "strategies", "core"),
    "strategies": ("frontends", "experiments", "testing", *TOOLS, "configuration", "configure", "solve", "linsolvers"),
    "configuration": (*TOP, "hydra", "mlflow", "strategies", "linsolvers", "core"),
    "experiments": ("frontends", "testing", "hydra"),
}


def modules():
    """The dotted name of each module within the package, with the names that it imports."""
    for folder in ("framework", "strategies", "linsolvers", "experiments"):
        for path in sorted((ROOT / folder).rglob("*.py")):
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removeprefix("framework.")
            yield name, [imported.removeprefix("centralpath.") for imported in imports_of(path)]


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer_of(name):
    first = name.partition(".")[0]
    return first if first in (*FORBIDDEN, *TOP) else "foundation"


MODULES = dict(modules())


@pytest.mark.parametrize("layer", FORBIDDEN)
def test_no_layer_imports_one_above_it(layer):
    own = {name: imported for name, imported in MODULES.items() if layer_of(name) == layer}
    upward = [(name, it) for name, imported in own.items() for it in imported if it.split(".")[0] in FORBIDDEN[layer]]
    assert own and not upward


def test_the_options_of_one_group_know_nothing_of_another():
    assert not [
        (name, it)
        for name, imported in MODULES.items()
        for it in imported
        if layer_of(name) == layer_of(it) == "strategies" and name.split(".")[1] != it.split(".")[1]
    ]


def test_no_option_imports_anothers_private_names():
    assert not [
        it
        for imported in MODULES.values()
        for it in imported
        if layer_of(it) in ("strategies", "linsolvers") and "._" in it
    ]


@pytest.mark.parametrize("name", ["linesearch.watchdog", "inertia.curvature_test", "step.gondzio", "barrier.quality"])
def test_four_published_methods_need_public_names_alone(name):
    ours = [it for it in MODULES[f"strategies.{name}"] if it.split(".")[0] not in (*sys.stdlib_module_names, "numpy")]
    assert ours and all(it.startswith("plugin.") and it.removeprefix("plugin.") in plugin.__all__ for it in ours)


def test_plugin_authors_do_not_import_the_laboratory():
    assert not [it for it in MODULES["plugin"] if it.startswith("experiments")]


def test_the_core_has_no_circle_of_imports():
    graph = {
        name: {module for it in imported for module in (it, it.rpartition(".")[0]) if module in MODULES}
        for name, imported in MODULES.items()
        if name.startswith(("core.", "sqp.")) or "." not in name
    }
    TopologicalSorter({name: needs for name, needs in graph.items() if name != "solver"}).prepare()
