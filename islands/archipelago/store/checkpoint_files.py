"""The checkpoints of a run folder: keeping the newest few, and finding the one to resume from."""

from islands.archipelago.snapshot import Snapshot
from islands.archipelago.store import checkpoint
from islands.archipelago.store.folder import RunFolder
from islands.errors import InputError, RunFailed, log

CHECKPOINTS_KEPT = 3


def write_checkpoint(folder: RunFolder, snapshot: Snapshot, problem_digest: str) -> None:
    """Save the snapshot, and then delete all but the newest few checkpoints. Raise RunFailed if the disk refuses."""
    try:
        folder.checkpoints.mkdir(exist_ok=True)
        folder.write(folder.checkpoint_file(snapshot.epoch), checkpoint.encode(snapshot, problem_digest))
        for old in folder.checkpoint_files()[:-CHECKPOINTS_KEPT]:
            old.unlink()
    except OSError as error:
        raise RunFailed(
            f"{folder.checkpoints} cannot be written: {error.strerror}. Free some space, then resume."
        ) from None


def newest_checkpoint(folder: RunFolder, problem_digest: str) -> Snapshot | None:
    """Return the newest sound snapshot, or None if the folder has no checkpoint. The caller holds the folder's lock.

    Newer files that are damaged are reported and renamed, so that they never count among those that are kept. Raise
    InputError if all are damaged, or if the newest is of a later format or of another problem.
    """
    damaged = []
    for file in reversed(folder.checkpoint_files()):
        try:
            snapshot, stored_digest = checkpoint.decode(file.read_bytes())
        except checkpoint.NewerCheckpoint as newer:
            raise InputError(
                f"{file} has checkpoint format {newer}, and this release reads up to "
                f"{checkpoint.CHECKPOINT_FORMAT}. Upgrade islands."
            ) from None
        except (checkpoint.DamagedCheckpoint, OSError) as damage:
            log.warning(f"{file} is damaged: {damage}. Trying the checkpoint before it.")
            damaged.append(file)
            continue
        if stored_digest != problem_digest:
            raise InputError(f"{file} belongs to another problem. Move it out of the folder, or start a new run.")
        for damaged_file in damaged:
            damaged_file.replace(damaged_file.with_suffix(".damaged"))
        return snapshot
    if damaged:
        raise InputError(
            f"Every checkpoint in {folder.checkpoints} is damaged. Restore one from a backup, or remove them to "
            "repeat the run from its start; best.json is kept either way."
        )
    return None
