_target_: centralpath.strategies.antijam.trust_region.TrustRegion
