# What a run starts from. An edit here or in an option's file takes effect, on the command line and in Python.
# `python -m centralpath.configuration --write` restores these files from the classes, all but `hydra:` below.
defaults:  # null leaves the choice to the preset
  - _self_
  - tracking: mlflow  # where a command-line run is recorded
  - strategy: null  # whether a trial step is accepted
  - antijam: null  # what keeps steps from collapsing at the boundary
  - step: null  # how one factorization becomes a direction
  - linsolver: null  # how the Newton system is solved
  - barrier: null  # the barrier parameter
  - hessian: null  # curvature
  - restoration: null  # the feasibility phase that follows a failed step
  - linesearch: null  # how a direction becomes a step
  - inertia: null  # how the Hessian is shifted
  - scaling: null  # the units that the method works in
  - start: null  # the first iterate
  - method: null  # the algorithm, and so which of the other groups apply
  - preset: default  # a whole method, as a set of options; your other overrides win over it

# When a run ends.
tol: 1.0e-08  # largest relative error of an `optimal` point (above 0)
acceptable_tol: 1.0e-06  # largest error of an `acceptable` point, if `tol` is out of reach (above 0)
acceptable_iter: 10  # stop after this many acceptable iterates that do not halve the error (above 0)
stalled_tol: 1.0e-05  # largest error of a feasible `acceptable` point that no step can improve (above 0)
max_iter: 10000  # most iterations, restoration and restarts included (at least 0)
max_time: null  # most seconds of wall-clock time, compiling apart (above 0)
idle_iter: 150  # give up, or restart, after this many iterations without progress (above 2)
await_shifts: true  # withhold `optimal` while steps with a shifted Hessian keep gaining
follow_rays: true  # follow a drift of the iterates far out, to show that the model is unbounded

# Work beyond one run of the method.
polish: false  # finish with Newton steps on the active set, so that active bounds hold exactly
starts: 1  # solve from this many starts, yours first, and return the best (above 0)
seed: 0  # of the further starts (at least 0)
workers: 1  # processes that share the starts; null fills the cores (above 0)

# What the command line solves.
# a built-in name, a suite, an .nl or .nl.gz file, a folder of them, module:function, or a [list] of these
problem: null
size: null  # the size setting of a problem that scales (above 0)
relax_integers: false  # treat the integer variables of an .nl file as continuous
warm_start: null  # the solution.json of an earlier run, or its folder
suite:
  min_size: 0  # leave out problems whose n + m is less (at least 0)
  max_size: null  # leave out problems whose n + m is more (at least 0)
  kind: []  # keep only these kinds, of unconstrained, equality, inequality, mixed, qp, nlp
  time_limit: 60.0  # seconds for each problem (above 0)
  memory_limit: 4096.0  # megabytes for each worker (above 0)
  workers: null  # processes of each job; null fills the cores that the job has (above 0)
  threads: 1  # threads of each worker (above 0)
  shards: 1  # jobs into which each configuration's problems are split (above 0)
  resume: true  # continue an unfinished run of the same command
  # multiply the objective, each variable and each row by a random power of ten up to this (at least 0, below 51)
  units: 0
  seed: 0  # of those powers (at least 0)
  repeats: 1  # solves of each problem; its time is their median (above 0)
plugins: null  # Python files, modules or config folders with options of your own

hydra:
  job:
    name: centralpath
    chdir: false
  run:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S.%f}
  sweep:
    dir: multirun/${now:%Y-%m-%d}/${now:%H-%M-%S.%f}
    subdir: ${hydra.job.num}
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
