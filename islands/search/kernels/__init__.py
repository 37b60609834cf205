"""The compiled part of the search. `records` describes the data that all kernels share."""
