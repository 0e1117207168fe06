import re
from importlib import import_module
from pathlib import Path

import pytest

from centralpath import plugin

DOCS = Path(__file__).parents[2] / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["centralpath", "centralpath.plugin", "centralpath.testing"])
def test_the_page_of_public_names_lists_them_all_and_no_other(name):
    section = page("api.md").split(f"## `{name}`\n")[1].split("\n## ")[0]
    listed = [it for cell in re.findall(r"^\| (`.*?`) \|", section, re.MULTILINE) for it in re.findall(r"`(\w+)", cell)]
    module = import_module(name)
    assert sorted(listed) == sorted(module.__all__) and all(hasattr(module, it) for it in listed)


@pytest.mark.parametrize("name", ["modelling.md", "diagnosis.md"])
def test_the_examples_run(name, installed_command):
    for library in ("casadi", "pyomo"):
        pytest.importorskip(library)
    examples = re.findall(r"```python\n(.*?)```", page(name), re.DOTALL)
    assert examples
    for example in examples:
        exec(example, {})


def test_the_examples_that_continue_one_another_run():
    exec("".join(re.findall(r"```python\n(.*?)```", page("solutions.md"), re.DOTALL)), names := {})
    assert "best" in names


def test_the_readme_s_example_finds_the_known_solution():
    (example,) = re.findall(r"```python\n(.*?)```", page("../README.md"), re.DOTALL)
    exec(example, names := {})
    assert names["result"].x == pytest.approx([2, 1]) and names["result"].y == pytest.approx([-1])


def test_every_link_leads_to_a_file():
    pages = [DOCS.parent / "README.md", *DOCS.glob("*.md")]
    links = [(it, link) for it in pages for link in re.findall(r"\]\((?!http)([^)#]+)", it.read_text(encoding="utf-8"))]
    assert links and not [(it.name, link) for it, link in links if not (it.parent / link).exists()]


@pytest.mark.parametrize("name", [it for it in plugin.__all__ if it.endswith("View")])
def test_the_manual_lists_all_that_a_part_is_handed(name):
    view = getattr(plugin, name)
    members = {it for it in (*vars(view), *view.__annotations__) if not it.startswith("_")}
    assert set(last_cell_of_row(name)) == members


@pytest.mark.parametrize("name", [it for it in plugin.__all__ if hasattr(getattr(plugin, it), "_fields")])
def test_the_manual_lists_the_fields_of_each_record(name):
    assert tuple(last_cell_of_row(name)) == getattr(plugin, name)._fields


def last_cell_of_row(name):
    (cell,) = re.findall(rf"^\| `{name}` \|.*\| (.*) \|$", page("plugins.md"), re.MULTILINE)
    return re.findall(r"`(\w+)`", cell)
