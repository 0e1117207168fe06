_target_: centralpath.strategies.step.mehrotra.Mehrotra
