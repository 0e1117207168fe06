"""A run repeats from what it saved."""

import hashlib
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

from centralpath import configure
from centralpath.experiments.tracking.store import open_client

RELEASED = Path(__file__).parent / "saved"  # by version 0.1.0
RULE = "from centralpath.strategies.strategy.merit import Merit\nclass Mine(Merit): pass\n"


def config(folder):
    return yaml.safe_load(Path(folder, "config.yaml").read_text())


def path_of(folder):
    return json.loads(Path(folder, "solution.json").read_text())["history"]["objective"]


@pytest.fixture
def first(command, model, write):
    arguments = (f"plugins={write('rule.py', RULE)}", "strategy=mine", "strategy.growth=3", "preset=nitro", "tol=1e-5")
    assert command(model("my models/a.nl"), *arguments, "tracking=none", "hydra.run.dir=first").status == 0


@pytest.mark.parametrize(
    "arguments",
    [
        "--config-dir first --config-name config",
        "--config-path first/.hydra --config-name config.yaml",
        "repeat first",
        "preset=first/config.yaml",
        "preset=first/.hydra/config.yaml",
    ],
)
def test_a_run_repeats(command, first, arguments):
    status, _, err = command(*arguments.split(), "hydra.run.dir=again")
    assert (status, err) == (0, "") and path_of("again") == path_of("first")
    assert config("again") | ({"preset": "nitro"} if "preset=" in arguments else {}) == config("first")


def test_a_repeat_takes_overrides_and_another_choice(command, first):
    assert command("repeat", "first", "strategy=filter", "max_iter=99", "hydra.run.dir=again").status == 0
    assert [config("again")[key] for key in ("strategy", "max_iter", "tol")] == ["filter", 99, 1e-5]
    assert "would change nothing" in command("repeat", "first", "preset=loqo").err


def test_a_run_repeats_elsewhere_and_tells_of_changed_files(command, first, write, monkeypatch):
    write("rule.py", RULE + "# edited\n")
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    status, _, err = command("repeat", "../first", "hydra.run.dir=again")
    assert status == 0 and err == "warning: rule.py has changed since that run\n"
    assert path_of("again") == path_of("../first")


def test_a_run_repeats_without_its_preset_file(command, write):
    command("hs071", f"preset={write('mine.yaml', 'tol: 1e-3')}", "tracking=none", "hydra.run.dir=first")
    Path("mine.yaml").unlink()
    assert command("repeat", "first", "hydra.run.dir=again").status == 0 and path_of("again") == path_of("first")


@pytest.mark.parametrize("preset", ["default", "loqo"])
def test_a_config_of_the_last_release_repeats(command, preset):
    shutil.copytree(RELEASED / preset, "old")
    assert command("--config-dir", "old", "--config-name", "config", "hydra.run.dir=again").status == 0
    then, now = config("old"), config("again")
    assert now["tol"] == 1e-7 and all(now[key] == then[key] for key in then.keys() & now.keys())
    assert configure(["preset=old/config.yaml"]) == configure(["preset=again/config.yaml"])


def test_a_sweep_records_its_files_and_repeats_by_folder_and_by_id(command, database, model, write):
    git = ["git", "-c", "user.name=a", "-c", "user.email=a@example.org", "-c", "commit.gpgsign=false"]
    for words in (["init"], ["add", write("rule.py", RULE)], ["commit", "-m", "first"]):
        subprocess.run([*git, *words], check=True, capture_output=True)
    commit = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()
    arguments = ("-m", model(), "plugins=rule.py", "strategy=filter,mine", "suite.workers=1")
    (parent,) = re.findall(r"run (\w{32})", command(*arguments, "hydra.sweep.dir=first").out)

    hashes = {name: hashlib.sha256(Path(name).read_bytes()).hexdigest() for name in ("rule.py", "model.nl")}
    record = json.loads(Path("first/1/provenance.json").read_text())
    assert record["plugins"] | record["models"] == hashes and record["git"] == {"commit": commit, "dirty": False}
    client = open_client()
    (child,) = client.search_runs([client.get_run(parent).info.experiment_id], "params.strategy = 'mine'")
    assert child.data.tags["git.commit"] == commit and hashes["model.nl"] in child.data.tags["sha256.models"]

    untracked = {"tracking": "none"}
    for at, source in enumerate((["repeat", parent], ["--config-dir", "first", "--config-name", "config"])):
        assert command(*source, "tracking=none", f"hydra.sweep.dir=again{at}").status == 0
        assert all(config(f"again{at}/{own}").items() <= (config(f"first/{own}") | untracked).items() for own in "01")
    assert command("repeat", child.info.run_id, "tracking=none", "hydra.run.dir=alone").status == 0
    assert path_of("alone") == path_of("first/1")
    assert command("repeat", "0" * 32).status == command("repeat", "nowhere").status == 2
