import numpy as np

from centralpath import trace


class Units:
    """Random powers of ten for the objective, each variable and each row; with no seed, all are 1."""

    def __init__(self, seed, n, m=0, decades=6):
        random = np.random.default_rng(seed)
        powers = np.zeros(n + m + 1) if seed is None else random.integers(-decades, decades + 1, n + m + 1)
        self.x, self.c, (self.f,) = np.split(10.0**powers, [n, n + m])

    def trace(self, f, x0, c=None, xl=-np.inf, xu=np.inf, cl=-np.inf, cu=np.inf, **keywords):
        return trace(
            f and (lambda x, *p: self.f * f(x / self.x, *p)),
            x0 * self.x,
            c and (lambda x, *p: self.c * np.hstack(c(x / self.x, *p))),
            xl=xl * self.x,
            xu=xu * self.x,
            cl=cl * self.c,
            cu=cu * self.c,
            **keywords,
        )

    def restate(self, result, problem):
        """A result for the model in its own units, as one for `problem`, which is that model in these."""
        from dataclasses import replace

        from centralpath.optimality import check

        x, y = result.x * self.x, result.y * self.f / self.c
        return replace(
            result,
            x=x,
            y=y,
            z=result.z * self.f / self.x,
            objective=result.objective * self.f,
            constraints=result.constraints * self.c,
            errors=check(problem, x, y),
        )
