_target_: centralpath.experiments.tracking.tracker.NoTracking
