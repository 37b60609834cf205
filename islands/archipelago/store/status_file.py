"""How a run stands: sent to progress callbacks, and kept in status.json for other terminals."""

from dataclasses import asdict, fields, replace

from islands.archipelago.status import Status
from islands.archipelago.store.folder import RunFolder
from islands.archipelago.store.heartbeat import ACTIVE_STATES
from islands.errors import InputError
from islands.text import read_json

STATUS_FORMAT = 1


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
