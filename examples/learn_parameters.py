"""Learn the costs of three power plants from how they shared the demand, by descending through the solver.

Run it with `python examples/learn_parameters.py`, after `pip install 'centralpath[jax]'`.
"""

import jax
import jax.numpy as jnp
import numpy as np

import centralpath

# The parameters are each plant's price, and then the demand. Dearer plants stay off until the demand is high.
dispatch = centralpath.trace(
    lambda output, p: p[:3] @ output + np.sum(output**2) / 2,
    x0=np.ones(3),
    constraints=lambda output, p: [output.sum() - p[3]],
    xl=0,
    cl=0,
    cu=0,
    parameters=np.ones(4),
)
solution = centralpath.jax_solution(dispatch, strict=False)
demands = jnp.array([0.3, 1.1, 2.3, 4.1])


def outputs(premiums):
    """Only differences of prices show in the decisions, so the first plant's is taken as zero."""
    return jax.vmap(lambda demand: solution(jnp.array([0, *premiums, demand])))(demands)


observed = outputs(jnp.array([0.5, 1.2]))
gradient = jax.jit(jax.grad(lambda premiums: jnp.sum((outputs(premiums) - observed) ** 2)))

premiums = jnp.zeros(2)
for _ in range(40):
    premiums -= 0.2 * gradient(premiums)
print("learned premiums:", premiums)
