import pytest

from centralpath import solve, trace


def test_a_bound_that_was_taken_for_infinity_holds_in_the_end():
    problem, seen = trace(lambda x: (x[0] / 3e20 - 1) ** 2, [1.0], xu=1e20), []
    result = solve(problem, observers=[seen.append])
    assert result.status == "optimal" and result.x[0] <= 1e20 and result.x[0] == pytest.approx(1e20)
    assert [it.number for it in seen] == [it.number for it in result.history] == list(range(result.iterations + 1))
    assert solve(problem, polish=True, starts=3).x[0] == 1e20
    assert solve(problem, max_iter=result.iterations - 1).iterations == result.iterations - 1
