"""Back ends: where epochs are computed. Each gives the same results, since an epoch depends only on its task.

- `interface` says what a back end does, and `startup` chooses one and starts it.
- `in_process` computes in the coordinator's own process.
- `ray_backend` keeps a pool of Ray actors, each of which is a `ray_actor`.
- `ray_session` starts a private Ray or joins a cluster. `ray_guards` keeps that Ray from contacting anything outside,
  and `ray_janitor` clears up after a private one.
"""
