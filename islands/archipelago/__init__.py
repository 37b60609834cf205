"""Many islands: the coordinator, migration, Ray actors and checkpoints."""
