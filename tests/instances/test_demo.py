import itertools

import pytest

import rdsolve
from rdsolve.instances import demo


@pytest.mark.parametrize("seed", range(3))
def test_the_satellite_can_fly_the_schedule(seed):
    requests = demo.draw_requests(120, seed)
    result = rdsolve.solve(demo.satellite_day(requests))
    shots = [shot for shot in demo.shots_of(requests) if result[requests[shot.request].name] == shot.way]
    assert result.status == "optimal"
    assert result.objective == sum(requests[number].weight for number in {shot.request for shot in shots})
    for first, second in itertools.combinations(shots, 2):
        turn = (
            abs(requests[first.request].roll - requests[second.request].roll) / demo.SLEW_DEGREES_PER_SECOND
        )
        assert (
            first.camera != second.camera or second.start - first.end >= demo.SETTLING_SECONDS + turn - 1e-9
        )
    assert max(sum(other.start <= shot.start < other.end for other in shots) for shot in shots) == 2


def test_a_day_is_chronological_seeded_and_has_both_kinds_of_clash():
    requests = demo.draw_requests(120, seed=0)
    assert requests == demo.draw_requests(120, seed=0) != demo.draw_requests(120, seed=1)
    assert requests == sorted(requests, key=lambda request: request.overhead)
    kinds = {(reason, len(shots)) for reason, shots in demo.clashes(requests)}
    assert kinds == {("transition", 2), ("data flow", 3)}
