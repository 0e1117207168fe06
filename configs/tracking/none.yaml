# Keep only the files in the output folder.
_target_: centralpath.experiments.tracking.tracker.NoTracking
