"""The run folder, which is the only state that a run keeps.

- `folder` names its files, and reads and writes the problem, the settings and the networks.
- `recorder` decides what is written as the epochs go by.
- `checkpoint` is the format of a checkpoint, and `checkpoint_files` says which are kept and which is trusted.
- `history`, `status_file` and `exchange` each look after one file.
- `lock` makes a process the folder's only writer. It names itself through `holder` and shows that it is alive through
  `heartbeat`; from these, `liveness` tells others whether the folder is in use.

Only `checkpoint` and `history` import pyarrow, so that reading a status or a network does not have to load it.
"""
