"""Problems of any size, for measuring how the search scales."""

import random
from typing import Any

import islands
from islands.problem.files.writer import problem_data


def generated(streams: int, with_loop: bool) -> islands.Problem:
    """Return a problem with this many streams, which is the same at every call.

    The streams are those of bjork-39, or of hrl-16x16 with its loop, repeated as needed. Each is shifted by up to 4 K,
    and its cp is changed by up to 30%.
    """
    chance = random.Random(streams)
    data = problem_data(islands.load("hrl-16x16" if with_loop else "bjork-39"))
    originals = chance.sample(data["streams"], len(data["streams"]))

    def varied_stream(number: int) -> dict[str, Any]:
        original = originals[number % len(originals)]
        shift = chance.randint(-4, 4)
        return {
            **original,
            "name": f"{original['name'][0]}{number + 1}",
            "supply": original["supply"] + shift,
            "target": original["target"] + shift,
            "cp": round(original["cp"] * chance.uniform(0.7, 1.3), 1),
        }

    name = f"generated-{streams}-loop" if with_loop else f"generated-{streams}"
    return islands.Problem.model_validate(
        data | {"name": name, "description": "", "streams": [varied_stream(number) for number in range(streams)]}
    )
