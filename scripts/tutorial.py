"""usage: python scripts/tutorial.py

Follows docs/tutorial.md in an empty folder, and renews its pictures and the output that it shows.

A block of Python that begins with `# NAME.py` is saved under that name, and any other is run. Each line of an `sh`
block is a command. A `text` block shows what the block before it printed.
"""

import io
import re
import shlex
import sys
from contextlib import chdir, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from PIL import Image

import centralpath
from centralpath.experiments.report.figures import COLOURS
from centralpath.experiments.report.publishing import STYLE
from centralpath.frontends import command

PAGE = Path(__file__).resolve().parents[1] / "docs" / "tutorial.md"
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
# Lines of output that name a place or say little, with the indented lines that continue them.
LEFT_OUT = re.compile(
    r"^(Problem|Options|Errors|Counts|Linsolver|Time|Solution|Results|Tracking|Report|The machine|`).*\n( {12}.*\n)*",
    re.MULTILINE,
)
RUNS = {"textbook": [], "timid": ["start.mu=300", "barrier.factor=0.5", "barrier.accuracy=0.01"]}
PALETTE = 64  # colours of a picture, which keeps its file small


def follow(page: str, names: dict[str, Any]) -> str:
    """Do what the page says, in the working directory, and return it with today's output. Python runs in `names`."""
    sys.path.insert(0, str(Path.cwd()))
    printed = io.StringIO()

    def done(block: re.Match[str]) -> str:
        nonlocal printed
        kind, text = block.groups()
        if kind == "text":
            shown = re.sub(r"\n{3,}", "\n\n", LEFT_OUT.sub("", printed.getvalue())).strip("\n")
            return f"```text\n{shown}\n```"
        with redirect_stdout(printed := io.StringIO()):
            _run(kind, text, names)
        return block[0]

    return BLOCK.sub(done, page)


def _run(kind: str, text: str, names: dict[str, Any]) -> None:
    if file := re.match(r"# (\w+\.py)\n", text):
        Path(file[1]).write_text(text, encoding="utf-8")
    elif kind == "python":
        exec(text, names)
    else:
        for line in text.replace("\\\n", " ").splitlines():
            program, *arguments = shlex.split(line)
            if program != "centralpath" or command.main(arguments):
                raise RuntimeError(f"this failed: {line}")


def central_path(garden: centralpath.Problem) -> Figure:
    """By symmetry, the points of this problem's central path have a length of twice their width."""
    canvas = Figure((5.6, 3.1), layout="constrained")
    axes, (length, width) = canvas.add_subplot(), np.mgrid[0:42:85j, 0:21:85j]
    axes.fill([0, 40, 0], [0, 0, 20], color="#eef1f5", label="feasible points")
    axes.clabel(axes.contour(length, width, length * width, [50, 100, 200, 300], colors="#9aa3af", linewidths=0.7))
    axes.plot([40 / 3, 20], [20 / 3, 10], color=COLOURS[1], linewidth=5, alpha=0.5, label="central path")
    axes.annotate("$\\mu = \\infty$", (40 / 3, 20 / 3), (-24, -11), textcoords="offset points")
    axes.annotate("$\\mu = 0$", (20, 10), (6, 3), textcoords="offset points")
    for colour, (label, options) in zip(COLOURS[::2], RUNS.items(), strict=False):
        steps: list[centralpath.Iteration] = []
        centralpath.configure(["preset=bare", *options]).solve(garden, observers=[steps.append])
        points = np.array([step.x for step in steps])
        axes.plot(*points.T, ".-", color=colour, linewidth=1, label=f"{label}: {len(steps) - 1} steps")
    axes.annotate("start", tuple(garden.x0), (-10, -12), textcoords="offset points")
    axes.set(xlabel="length", ylabel="width")
    axes.grid(False)
    axes.legend(loc="upper right")
    return canvas


def _save(figure: Figure, name: str) -> None:
    figure.savefig(drawn := io.BytesIO(), format="png", dpi=100)
    Image.open(drawn).convert("RGB").quantize(PALETTE).save(PAGE.parent / "images" / f"tutorial-{name}.png")


def main() -> None:
    names: dict[str, Any] = {}
    with TemporaryDirectory() as folder, chdir(folder):
        PAGE.write_text(follow(PAGE.read_text(encoding="utf-8"), names), encoding="utf-8")
    _save(names["result"].plot(), "history")
    _save(names["figure"], "profile")
    with rc_context(STYLE):  # type: ignore[arg-type]
        _save(central_path(names["garden"]()), "path")


if __name__ == "__main__":
    main()
