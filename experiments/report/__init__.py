"""`centralpath report`: sweeps or single runs, as one HTML page with its figures and tables beside it."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Sequence
from pathlib import Path

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
LONGEST_FOLDER = 100  # characters of its name


def main(argv: Sequence[str]) -> int:
    parser = ArgumentParser(
        prog="centralpath report",
        description="Report or compare runs and sweeps: one HTML page, figures as PDF, tables as CSV and LaTeX.",
    )
    parser.add_argument(
        "runs",
        nargs="*",
        metavar="RUN",
        help="the id of an MLflow run, its first digits, or a folder of results; by default the newest run",
    )
    add_output_arguments(parser, "outputs/report-RUN")
    parser.add_argument("--no-log", action="store_true", help="do not add the report to the last run's artifacts")
    arguments = parser.parse_intermixed_args(argv)

    from centralpath.experiments.report.publishing import publish, save_picture
    from centralpath.experiments.report.sections import report_of
    from centralpath.experiments.tracking.joining import joined
    from centralpath.experiments.tracking.reading import read_sweep

    sweeps = list({it.run_id or it.name: it for it in map(read_sweep, arguments.runs or [None])}.values())
    sweep = joined(sweeps)
    document = report_of(sweep)
    print("\n".join([document.title, *document.summary, ""]))
    labels = [it.run_id[:8] or Path(it.name).resolve().name for it in sweeps]
    folder = arguments.output or Path("outputs", "-".join(["report", *labels])[:LONGEST_FOLDER])
    artifact = "-".join(["report", *labels[:-1]])[:LONGEST_FOLDER]  # a comparison leaves the run's own report alone
    publish(document, folder, "" if arguments.no_log else sweep.run_id, artifact)
    if arguments.picture:
        save_picture(document, arguments.picture)
    return 0


def add_output_arguments(parser: ArgumentParser, default_folder: str) -> None:
    parser.add_argument("-o", "--output", type=Path, help=f"the folder to write to; by default {default_folder}")
    parser.add_argument("--picture", type=_picture, metavar="FILE", help="also save the first figure as this file")


def _picture(name: str) -> Path:
    if Path(name).suffix not in PICTURE_SUFFIXES:
        raise ArgumentTypeError(f"{name} must end in one of {', '.join(PICTURE_SUFFIXES)}")
    return Path(name)
