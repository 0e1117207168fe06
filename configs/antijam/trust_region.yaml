# NITRO's composite trust-region step, whenever the line search stalls.
_target_: centralpath.strategies.antijam.trust_region.TrustRegion
always: false  # take every step by the trust region
version: primal_dual  # slack curvature z / w, or mu / w^2 (one of primal_dual, primal)
stall_length: 1.0e-05  # take over when the line search would be shorter than this (above 0, below 1)
defers: true  # but leave an infeasible point to restoration, if any, unless it has jammed
crawl_length: 1.0e-06  # take over when steps at an infeasible point are shorter (above 0, below 1)
crawl_steps: 3  # this many times in a row (above 0)
stay: 10  # hand back when the infeasibility has halved, or after this many more steps (at least 0)
patience: 30  # give way to restoration after this many steps fail to halve infeasibility (above 0)
first_radius: 1.0  # the first radius (above 0)
normal_share: 0.8  # share of the radius that the normal step may use (above 0, below 1)
boundary_fraction: 0.995  # share of the way to the boundary that a step may go (above 0, below 1)
cg_iterations: 200  # most CG iterations in a step; null for twice the freedom (above 0)
cg_reduction: 0.01  # CG stops when the projected gradient has fallen by this (above 0, below 1)
radius_after_mu: 5.0  # factor by which the radius grows when mu falls (at least 1)
shrink: null  # share of a rejected step to try next; null interpolates (above 0, below 1)
slack_reserve: 0.5  # share of the slacks that the normal step must leave (at least 0, below 1)
signed_multipliers: false  # the Hessian takes a multiplier of the wrong sign as it is, not mu / w
