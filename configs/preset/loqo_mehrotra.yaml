# LOQO with the predictor-corrector of Shanno and Vanderbei, which is dropped for good after one poor direction.
preset: loqo
step: mehrotra
step.retry_after: null
step.least_room: 0.0
step.must_lengthen: false
step.skip_while_held: false
barrier: predictor # the paper takes mu from the predictor's length, and gives no formula
barrier.floor: 1e-4
