import csv
import importlib.util
from importlib import import_module

import pytest
from laboratory.made_up import entry, row

from centralpath import OptionError
from centralpath.experiments import problems
from centralpath.experiments.report.document import Table
from centralpath.experiments.report.tables import as_text
from centralpath.experiments.studies import STUDIES, claims, fill, main, published
from centralpath.experiments.studies.study import Results
from centralpath.experiments.suites.plan import plan
from centralpath.experiments.tracking.reading import Entry
from centralpath.experiments.tracking.rows import judged_row


def planned(name, *overrides):
    if name == "ordering" and not importlib.util.find_spec("cvxopt"):
        pytest.skip("needs the extra cholmod")
    study = import_module(f"centralpath.experiments.studies.{name}").study()
    return study, plan(
        [[*study.defaults, *overrides, *own] for own in study.configurations.values()], list(study.configurations)
    )


def test_the_jamming_study_from_its_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["jamming", "tracking=none", "--picture", "jamming.svg", "suite.workers=1", "max_iter=100"]) == 0
    with (tmp_path / "outputs" / "study-jamming" / "jamming.csv").open(encoding="utf-8") as file:
        reached = {cells[0]: float(cells[3]) for cells in list(csv.reader(file))[1:]}
    assert reached["no remedy"] < -0.9
    assert reached["trust region"] == pytest.approx(1, abs=1e-5)
    assert "jams at -1.127" in capsys.readouterr().out
    assert "jams at x = " in (tmp_path / "jamming.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", STUDIES)
@pytest.mark.parametrize("solving", [True, False])
def test_a_study_reads_its_results_also_if_nothing_is_solved(name, solving):
    planned(name)  # its own problems exist
    study, sweep = planned(name, "problem=[hs035,hs071]", f"max_iter={100 * solving}")
    entries = []
    for configuration in sweep.configurations:
        loaded = map(problems.load, ("hs035", "hs071"))
        rows = [judged_row(it.name, it, configuration.request.solver.solve(it), 1.0) for it in loaded]
        entries.append(Entry(configuration.name, {}, rows))
    findings, blocks = study.read(Results(entries, sweep))
    text = "\n".join([*findings, *(as_text(block) for block in blocks if isinstance(block, Table))])
    assert findings
    assert "Published" in text
    assert "nan" not in text.split()


def test_a_verdict_follows_the_data():
    quick, slow = entry("quick", a=1, b=1, c=None, d=None), entry("slow", a=2, b=None, c=9, d=None)
    assert claims.beats("", quick, [slow], lambda _: True)[1:] == (2, 1, 0.5)
    assert claims.beats("", quick, [slow], lambda _: True).verdict == "Holds"
    assert claims.beats("", slow, [quick], lambda _: True).verdict == "Does not hold"
    assert claims.beats("", quick, [slow, entry("third", a=0.5)], lambda _: True).verdict == "Does not hold"
    assert claims.beats("", quick, [slow], lambda it: it.problem in "bc").verdict == "Undecided"
    assert claims.beats("", quick, [slow], lambda it: it.problem == "d").verdict == "Untested"


def test_dense_factors_are_told_from_sparse_ones():
    names = ["scattered_qp", "dense_row", "long_sum", "torsion"]
    _, sweep = planned("direct_or_cg", f"problem=[{','.join(names)}]")
    work = fill.work_by_problem(Results([Entry("", {}, [row(name, 1) for name in names])], sweep))
    assert [name for name in names if work[name] > fill.DENSE] == ["scattered_qp"]


def test_the_published_counts_add_up_to_the_papers_totals():
    assert [sum(counts) for counts in zip(*published.PREDICTOR_CORRECTOR.values(), strict=True)] == [2787, 2404]
    assert sum(counts[0] for counts in published.BY_SIZE.values()) == 889


def test_the_option_under_study_cannot_be_overridden():
    with pytest.raises(OptionError, match="sets step itself"):
        main(["predictor_corrector", "step=mehrotra"])
