# Hydra's own settings. The default choices are in preset/default.yaml, and each setting's default is in its class.
hydra:
  job:
    name: centralpath
    chdir: false
  run:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S.%f}
  sweep:
    dir: multirun/${now:%Y-%m-%d}/${now:%H-%M-%S.%f}
    subdir: jobs/${hydra.job.num}
  # The progress bar and the table of results replace the launchers' lists of jobs; hydra.verbose=true shows them.
  hydra_logging:
    root:
      level: WARNING
  job_logging:
    root:
      level: WARNING
    handlers:
      file:
        delay: true
