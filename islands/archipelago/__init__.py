"""A search on many islands, kept in a run folder from which it can be resumed.

An *island* is one population of networks. It advances in *epochs*, each a fixed amount of work, and between epochs it
sends its best networks to other islands as *migrants*. A *run* is the whole search, and may take several *calls*: one
of `solve`, and any number of `resume`.

Read the package in this order:

- `run` carries out one call, and `sweep` does so for a run at each value of one number.
- `coordinator` is the main loop. `schedule` tells it which island may go next, and `migration` who sends to whom.
- `settings`, `snapshot`, `status` and `results` are the records that these pass around.
- `stop_request` notices Ctrl-C and its kin.
- `backends` computes the epochs, in this process or on Ray.
- `store` reads and writes the run folder.
"""
