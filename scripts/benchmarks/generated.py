"""Problems of any size, for measuring how the search scales."""

import random
from typing import Any

import islands
from islands.problem.writer import problem_data


def generated(streams: int, with_loop: bool) -> islands.Problem:
    """Streams drawn from those of bjork-39, or of hrl-16x16 with its loop, each shifted and rescaled."""
    chance, data = (random.Random(streams), problem_data(islands.load("hrl-16x16" if with_loop else "bjork-39")))

    def drawn(number: int) -> dict[str, Any]:
        model, shift = data["streams"][number % len(data["streams"])], chance.randint(-4, 4)
        changes = {"supply": model["supply"] + shift, "target": model["target"] + shift}
        return {
            **model,
            **changes,
            "name": f"{model['name'][0]}{number + 1}",
            "cp": round(model["cp"] * chance.uniform(0.7, 1.3), 1),
        }

    data["streams"] = chance.sample(data["streams"], len(data["streams"]))
    name = f"generated-{streams}{'-loop' * with_loop}"
    return islands.Problem.model_validate(
        data | {"name": name, "description": "", "streams": [drawn(k) for k in range(streams)]}
    )
