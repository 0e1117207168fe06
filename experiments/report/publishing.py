"""Writes a document's files, and logs them to MLflow."""

from __future__ import annotations

import io
import shutil
import sys
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure as Canvas

from centralpath.errors import CentralpathError
from centralpath.experiments.report.document import Document, Figure, Table
from centralpath.experiments.report.page import as_html
from centralpath.experiments.report.tables import as_csv, as_latex
from centralpath.experiments.tracking.store import open_client

PAGE = "index.html"
STYLE = {
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.size": 9,
    "grid.color": "#e6e9ee",
    "legend.frameon": False,
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "savefig.dpi": 150,
    "text.usetex": False,
}


def publish(document: Document, folder: Path, run_id: str = "", artifact_path: str = "") -> None:
    """Write the files and say where they are. They are also logged to the run `run_id`, if there is one."""
    with tempfile.TemporaryDirectory() as scratch:  # so that nothing else in the user's folder is logged
        write(document, Path(scratch))
        folder.mkdir(parents=True, exist_ok=True)
        for file in Path(scratch).iterdir():
            shutil.copyfile(file, folder / file.name)
        print(f"Report    {(folder / PAGE).resolve()}")
        if run_id:
            _log(run_id, scratch, artifact_path)


def save_picture(document: Document, path: Path) -> None:
    figure = next((block for block in document.blocks() if isinstance(block, Figure)), None)
    if figure is None:
        raise CentralpathError(f"the report has no figure to save as {path}")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(rendered(figure, [path.suffix[1:]])[0])
    print(f"Picture   {path.resolve()}")


def write(document: Document, folder: Path) -> None:
    drawings = {}
    for block in document.blocks():
        if isinstance(block, Table):
            _write_text(folder / f"{block.name}.csv", as_csv(block))
            _write_text(folder / f"{block.name}.tex", as_latex(block))
        elif isinstance(block, Figure):
            drawings[block.name], pdf = rendered(block, ("svg", "pdf"))
            (folder / f"{block.name}.pdf").write_bytes(pdf)
    _write_text(folder / PAGE, as_html(document, drawings))


def rendered(figure: Figure, formats: Sequence[str]) -> list[bytes]:
    files = [io.BytesIO() for _ in formats]
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas = Canvas(layout="constrained")
        figure.draw(canvas)
        for file, format in zip(files, formats, strict=True):
            canvas.savefig(file, format=format)
            canvas.set_layout_engine("none")  # laying out is the slow part, and once is enough
    return [file.getvalue() for file in files]


def _write_text(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8", errors="replace", newline="")  # a file's name may not be valid Unicode


def _log(run_id: str, folder: str, artifact_path: str) -> None:
    try:
        open_client().log_artifacts(run_id, folder, artifact_path)
    except Exception as error:
        print(f"warning: the report could not be logged to MLflow: {error}", file=sys.stderr)
    else:
        print(f"Tracking  artifact {artifact_path} of run {run_id}")
