"""How a run stands: sent to progress callbacks, and kept in status.json for other terminals."""

from dataclasses import asdict, dataclass, fields, replace

from islands.archipelago.folder import RunFolder
from islands.archipelago.heartbeat import ACTIVE_STATES
from islands.errors import InputError
from islands.text import read_json

STATUS_FORMAT = 1


@dataclass(frozen=True)
class Status:
    """`state` is starting, running, finished, interrupted or failed; or stopped, for a run that was killed."""

    problem: str
    state: str
    workers: int
    epoch: int = 0
    seconds: float = 0.0  # of search, over all calls
    best_cost: float | None = None
    candidates: int = 0
    candidates_per_second: float = 0.0
    processes: int = 0  # at work now
    updated: float = 0.0  # Unix time
    point: str = ""  # of a sweep, the one that `best_cost` belongs to
    points: int = 0  # of a sweep
    holder: str = ""  # the user, host and process of a live run; only `islands.status` fills it in


def write_status(folder: RunFolder, status: Status) -> None:
    record = {"format": STATUS_FORMAT, **asdict(status)}
    del record["holder"]
    folder.write_status(record)


def read_status(folder: RunFolder) -> Status:
    settings = folder.settings()
    try:
        record = read_json(folder.status_file)
        status = Status(
            **{
                field.name: record[field.name]
                for field in fields(Status)
                if field.name in record or field.name not in ("point", "points", "holder")
            }
        )
    except (InputError, KeyError, TypeError):  # it is only a summary; fall back on what the other files say
        problem = folder.problem()
        best = folder.best(problem)
        epoch = max((int(file.stem[6:]) for file in folder.checkpoint_files() if file.stem[6:].isdigit()), default=0)
        status = Status(problem.name, "starting", settings.workers, epoch, best_cost=best.tac if best else None)
    if status.state in ACTIVE_STATES:
        if live := folder.live_run():
            return replace(status, holder=live.holder)
        return replace(status, state="stopped", processes=0)
    return status
