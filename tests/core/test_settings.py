"""Each setting of each part has a clear effect on a problem that needs it."""

import pytest
from core.paths import effect, run
from core.setting_cases import CASES

from centralpath.configuration.catalog import Catalog
from centralpath.configuration.groups import GROUPS
from centralpath.configuration.settings import settings_of
from centralpath.experiments import problems
from centralpath.linsolvers.pardiso import Pardiso

OURS = Catalog(installed=False)
PEERS = ("ipopt", "trust_constr")
OPTIONS = [(group, it) for group in GROUPS if group not in ("preset", "tracking") for it in OURS.names(group)]
# Another processor's rounding may spare one problem the need.
RESERVE = (*problems.names("hs"), "apart", "complementary", "steepening", "polygon:6", "rocket:20")


@pytest.mark.parametrize(("option", "key"), [(option, key) for option, cases in CASES.items() for key in cases])
def test_the_setting_has_an_effect(option, key):
    if key == "linsolver.pardiso_flops" and not Pardiso.installed():
        pytest.skip("needs MKL")
    problem, base, other = CASES[option][key]
    overrides = base.split()
    assert any(effect(run(it, *overrides), run(it, *overrides, f"{key}={other}")) for it in (problem, *RESERVE))


@pytest.mark.parametrize(("group", "name"), [option for option in OPTIONS if option[1] not in PEERS])
def test_every_setting_has_a_case(group, name):
    keys = {setting.key for setting in settings_of(OURS.option(group, name).part, f"{group}.")}
    assert set(CASES.get(f"{group}={name}", ())) == keys


def test_a_setting_that_does_nothing_would_be_caught():
    assert not effect(run("hs071"), run("hs071", "antijam.cg_reduction=0.9"))  # the trust region takes no step here
