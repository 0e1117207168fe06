import re
import runpy
from pathlib import Path

import pytest

from centralpath.experiments import problems

SCRIPT = Path(__file__).parents[2] / "scripts" / "tutorial.py"


def test_the_tutorial_can_be_followed_and_says_what_happens(command, database, monkeypatch):
    small = (*problems.SUITES["papers"], *problems.SUITES["hs"])  # spares loading those that its filter leaves out
    monkeypatch.setitem(problems.SUITES, "builtin", small)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: {0}, raising=False)  # one worker
    script = runpy.run_path(str(SCRIPT))
    page = script["PAGE"].read_text(encoding="utf-8")
    shown = re.findall(r"```text\n(.*?)```", script["follow"](page, names := {}), re.DOTALL)

    assert shown[0] == "optimal [20. 10.] [10.]\n" and "Status      optimal" in shown[1]
    assert f"on {len(small)} problems" in shown[3] and f"on {len(small)} problems" in page
    assert "Fewest iterations on the problems that all solved: “barrier=follow" not in shown[3]
    table = names["table"].pivot(index="problem", columns="configuration", values="iterations").median()
    assert table.idxmax() == "barrier=follow barrier.share=0.5"
    assert Path("profile.pdf").read_bytes().startswith(b"%PDF") and Path("history.png").exists()
    assert "barrier.share=0.02" in Path("outputs/report-first-second/overview.csv").read_text(encoding="utf-8")
    assert " ".join(script["RUNS"]["timid"]) in page
    paths = {
        line.get_label().partition(":")[0]: line for line in script["central_path"](names["garden"]()).axes[0].lines
    }
    for name in ("central path", *script["RUNS"]):
        assert paths[name].get_xydata()[-1] == pytest.approx([20, 10], abs=1e-4)
