# The choices that solve the most models in the least time.
# A preset holds overrides as on the command line, such as `strategy: merit`, `strategy.NAME: 1` or `tol: 1e-6`.
# Its first line describes it in `--help`. A group that another preset leaves open takes its choice from here.
method: interior
strategy: filter
antijam: trust_region
step: mehrotra
step.retry_after: 0
step.least_room: 0
step.must_lengthen: true
linsolver: auto
barrier: adaptive
hessian: exact
restoration: elastic
