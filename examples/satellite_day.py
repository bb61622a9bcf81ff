"""Schedule a satellite's photographs from a table of requests, and say why the best rejected one is left out.

    python examples/satellite_day.py [REQUESTS.csv]

A request has the second at which the satellite is `overhead`, a `duration` in seconds, the mirror's `roll` in
degrees, a `mode` (mono or stereo) and a `weight`. The requests in requests.csv are made up.
"""

import itertools
import sys
from pathlib import Path

import rdsolve

LOOKS_AHEAD = {"front": 22, "middle": 0, "rear": -22}  # seconds
CAMERAS = {
    "rejected": [],
    "front": ["front"],
    "middle": ["middle"],
    "rear": ["rear"],
    "stereo": ["front", "rear"],
}
WAYS = {"mono": ["front", "middle", "rear"], "stereo": ["stereo"]}
SETTLING, SLEW_RATE = 5, 3  # seconds, and degrees a second
NEAR = 120  # seconds; requests further apart cannot interfere
RECORDER = 450  # seconds of images
COLUMNS = {"target": str, "overhead": float, "duration": float, "roll": float, "mode": WAYS, "weight": float}


def shots(request, way):
    """When each camera is busy, if the request is taken this way."""
    starts = {camera: request["overhead"] - LOOKS_AHEAD[camera] for camera in CAMERAS[way]}
    return {camera: (start, start + request["duration"]) for camera, start in starts.items()}


def mirror_can_turn(requests, ways):
    turn = SETTLING + abs(requests[0]["roll"] - requests[1]["roll"]) / SLEW_RATE
    first, second = map(shots, requests, ways)
    return all(
        first[camera][1] + turn <= second[camera][0] or second[camera][1] + turn <= first[camera][0]
        for camera in first.keys() & second.keys()
    )


def downlink_copes(requests, ways):
    """It carries two images at a time."""
    for front, middle, rear in itertools.permutations(map(shots, requests, ways)):
        if "front" in front and "middle" in middle and "rear" in rear:
            starts, ends = zip(front["front"], middle["middle"], rear["rear"], strict=True)
            if max(starts) < min(ends):
                return False
    return True


def build(requests):
    problem = rdsolve.Problem(maximize=True)
    sizes = []
    for request in requests:
        ways = WAYS[request["mode"]]
        photograph = problem.add_variable(request["target"], ["rejected", *ways])
        problem.add_table([photograph], [0] + [request["weight"]] * len(ways))
        sizes.append({way: request["duration"] * len(CAMERAS[way]) for way in ways})
    problem.add_linear(problem.variables, sizes, at_most=RECORDER, name="recorder")

    for number, request in enumerate(requests):
        near = [other for other in requests[number + 1 :] if other["overhead"] - request["overhead"] < NEAR]
        for size, rule, label in [(1, mirror_can_turn, "transition"), (2, downlink_copes, "data flow")]:
            for others in itertools.combinations(near, size):
                group = [request, *others]
                names = [member["target"] for member in group]
                choices = itertools.product(*[WAYS[member["mode"]] for member in group])
                if clashes := [ways for ways in choices if not rule(group, ways)]:
                    problem.add_constraint(names, forbidden=clashes, name=f"{label} {'/'.join(names)}")
    return problem


def main(path):
    requests = sorted(rdsolve.read_table(path, COLUMNS), key=lambda request: request["overhead"])
    for request in requests:
        if request["duration"] <= 0:
            sys.exit(f"{path}: the duration of {request['target']} must be positive")

    result = rdsolve.solve(build(requests), time_limit=10)
    print(f"{result.status}: weight {result.objective}")
    for request in requests:
        for camera, (start, end) in shots(request, result[request["target"]]).items():
            print(f"  {request['target']:12} {camera:7} {start:5.0f} to {end:.0f} s")

    if rejected := [request for request in requests if result[request["target"]] == "rejected"]:
        target = max(rejected, key=lambda request: request["weight"])["target"]
        print(f"\nTaking {target} anyway:")
        print(rdsolve.explain(result, forbid={target: "rejected"}, time_limit=10))


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="backslashreplace")  # a name need not fit the terminal's encoding
    try:
        main(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_name("requests.csv"))
    except (OSError, ImportError, rdsolve.FormatError, rdsolve.ModelError) as error:
        sys.exit(str(error))
