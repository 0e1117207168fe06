"""The page at which `centralpath ui` opens: the table of runs, with columns that tell ours apart."""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from centralpath.experiments.tracking.reading import Entry, differing_keys
from centralpath.experiments.tracking.store import EXPERIMENT_KIND, KIND_TAG, SWEEP_TAG

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Run

VIEW = "centralpath"
VIEW_TAG = f"mlflow.sharedViewState.{VIEW}"  # where MLflow's pages keep a view that a link shares
METRICS = ("solved", "problems", "iterations", "seconds", "objective")
NEWEST_RUNS = 100  # MLflow's first page
MOST_PARAMETERS = 4  # columns; a run's name also has what it varies
NAME_COLUMN = "attributes.`Run Name`"


def first_page(client: MlflowClient) -> str:
    """Store the view with the experiment of the newest run, and return its address after the server's."""
    from mlflow.exceptions import MlflowException

    experiments = {it.experiment_id: it for it in client.search_experiments(order_by=["creation_time DESC"])}
    if not experiments:
        return ""
    ours, order = f"tags.`{KIND_TAG}` LIKE '%'", ["attributes.start_time DESC"]
    runs = client.search_runs(list(experiments), ours, max_results=NEWEST_RUNS, order_by=order)
    chosen = runs[0].info.experiment_id if runs else next(iter(experiments))
    page = f"#/experiments/{chosen}/runs?workflowType=machine_learning"
    view = {VIEW_TAG: json.dumps(_view([run for run in runs if run.info.experiment_id == chosen]))}
    with suppress(MlflowException):  # a store that cannot be written gets MLflow's own columns
        for key, value in (EXPERIMENT_KIND | experiments[chosen].tags | view).items():
            if value != experiments[chosen].tags.get(key):
                client.set_experiment_tag(chosen, key, value)
        page += f"&viewStateShareKey={VIEW}"
    return page


def _view(runs: Sequence[Run]) -> dict[str, object]:
    varied = differing_keys([Entry("", run.data.params, ()) for run in runs])
    parameters = [f"params.`{key}`" for key in ("problem", *varied[:MOST_PARAMETERS])]
    metrics = [f"metrics.`{name}`" for name in METRICS]
    chosen = [*metrics, "tags.`status`", f"tags.`{SWEEP_TAG}`", *parameters]
    return {
        # A sweep has no figures of its own, and MLflow folds its children into it unless there is a filter and
        # no named order. The newest runs still come first.
        "searchFilter": f"tags.`{KIND_TAG}` != 'sweep'",
        "orderByKey": "",
        "selectedColumns": chosen,
        "columnOrder": ["0", NAME_COLUMN, "runDateAndNestInfo", "duration", *chosen],  # "0" holds the check boxes
        "columnWidths": {NAME_COLUMN: 280} | dict.fromkeys(metrics, 100),  # pixels
    }
