"""The AMPL solver protocol: `centralpath stub -AMPL key=value ...` reads stub.nl and writes stub.sol.

AMPL, Pyomo and JuMP all call a solver this way (Gay, "Hooking Your Solver to AMPL").
"""

from __future__ import annotations

from collections.abc import Sequence

from centralpath.errors import OptionError

FLAGS = {
    "-AMPL": "write stub.sol",
    "-s": "write stub.sol",
    "-e": "do not echo the options (they never are)",
    "-=": "list the options",
    "-?": "show this",
    "--": "end the flags",
}


def main(argv: Sequence[str]) -> int:
    """Returns 0 once the model is solved, whatever the status. Bad input raises `CentralpathError`."""
    words = [word for word in argv if word not in FLAGS]
    if "-?" in argv:
        print(
            "usage: centralpath [flags] stub [key=value ...]", *map("  {:6} {}".format, FLAGS, FLAGS.values()), sep="\n"
        )
        return 0
    if words and words[0].startswith("-") and "--" not in argv:
        raise OptionError(f"there is no flag {words[0]}; AMPL's protocol has {' '.join(FLAGS)}")
    from centralpath.frontends.ampl.driver import list_keywords, serve

    if "-=" in argv:
        list_keywords()
    else:
        serve(words, must_answer="-AMPL" in argv or "-s" in argv)
    return 0
