# MLflow, at MLFLOW_TRACKING_URI or else in mlflow.db in the working directory.
_target_: centralpath.experiments.tracking.mlflow_tracker.MlflowTracker
experiment: null  # the experiment; null is MLFLOW_EXPERIMENT_NAME or MLFLOW_EXPERIMENT_ID, or else centralpath
