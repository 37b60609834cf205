"""exchange.json: the best network of each point of a sweep, as it stood when the present round began."""

import json

from islands.archipelago.store.folder import RunFolder
from islands.errors import InputError
from islands.network.model import Network
from islands.text import read_json

EXCHANGE_FORMAT = 1


def write_exchange(folder: RunFolder, round_start: int, networks: dict[int, Network]) -> None:
    """Store the networks, given by the number of their point, for the round that starts at that epoch."""
    record = {
        "format": EXCHANGE_FORMAT,
        "epoch": round_start,
        "networks": {point: network.model_dump(exclude_none=True) for point, network in networks.items()},
    }
    folder.write(folder.exchange_file, json.dumps(record))


def read_exchange(folder: RunFolder, round_start: int) -> dict[int, Network] | None:
    """Return the networks that were stored for this round, by the number of their point.

    Return None if the file belongs to another round, or is missing or damaged. That is no error, since the networks
    only help the search along, and can be taken from the points again.
    """
    try:
        record = read_json(folder.exchange_file)
        if record["epoch"] != round_start:
            return None
        return {int(point): Network(**network) for point, network in record["networks"].items()}
    except InputError, KeyError, TypeError, ValueError, AttributeError:
        return None
