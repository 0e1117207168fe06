"""`centralpath study NAME`: repeat an experiment of the papers, and set our figures beside the published ones."""

from __future__ import annotations

import textwrap
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from centralpath.experiments.report import add_output_arguments

# Each is a module of this package, with a function `study`.
STUDIES = {
    "jamming": "the Wächter-Biegler example, with and without each remedy",
    "predictor_corrector": "Mehrotra's corrector and its mu, apart and together, on Hock-Schittkowski",
    "ordering": "the primal against the dual ordering of the KKT matrix",
    "nitro_versions": "NITRO's primal against its primal-dual version",
    "direct_or_cg": "direct factorization against conjugate gradients",
    "line_search_or_trust_region": "LOQO's method against NITRO's, by size",
    "comparative": "LOQO's, NITRO's and SNOPT's methods, by eight classes of problem",
}
LINE = 110  # characters


def main(argv: Sequence[str]) -> int:
    parser = ArgumentParser(
        prog="centralpath study",
        description="Repeat an experiment of the papers, as a tracked sweep with a report.",
        epilog="studies:\n" + "\n".join(f"  {name:<29}{subject}" for name, subject in STUDIES.items()),
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("name", nargs="?", choices=STUDIES, metavar="NAME", help="one of the studies below")
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="for every run, such as problem=FOLDER")
    parser.add_argument(
        "--brief", action="store_true", help="do not repeat the study for each departure from the paper"
    )
    add_output_arguments(parser, "outputs/study-NAME")
    arguments = parser.parse_intermixed_args(argv)
    if arguments.name is None:
        parser.print_help()
        return 0

    from centralpath.experiments.report.document import Table
    from centralpath.experiments.report.publishing import publish, save_picture
    from centralpath.experiments.report.tables import as_text
    from centralpath.experiments.studies.study import DEPARTURES

    study = import_module(f"{__name__}.{arguments.name}").study()
    document, run_id = study.run(arguments.name, arguments.overrides, departures=not arguments.brief)
    print(f"\n{document.title}\n")
    tables = [block for block in document.blocks() if isinstance(block, Table)]
    for table in (*tables[:1], *(table for table in tables if table.name == DEPARTURES)):
        print(textwrap.fill(table.caption, LINE), as_text(table), sep="\n\n", end="\n\n")
    print(*(textwrap.fill(f"- {finding}", LINE, subsequent_indent="  ") for finding in document.summary), "", sep="\n")
    publish(document, arguments.output or Path("outputs", f"study-{arguments.name}"), run_id, "study")
    if arguments.picture:
        save_picture(document, arguments.picture)
    return 0
