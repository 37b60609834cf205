"""A problem as the arrays that the kernels read. `model.build_models` is the way in."""
