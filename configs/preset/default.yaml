# The choices that solve the most models in the least time.
# A preset holds overrides as on the command line, such as `strategy: merit`, `strategy.NAME: 1` or `tol: 1e-6`.
# Its first line describes it in `--help`. A group that another preset leaves open takes its choice from here.
# This one sets no setting, so that an option's name means the same as its class does in Python.
method: interior
strategy: filter
antijam: trust_region
step: mehrotra
linsolver: auto
barrier: adaptive
hessian: exact
restoration: elastic
linesearch: backtracking
inertia: correction
scaling: auto
start: inside
