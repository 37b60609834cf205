"""All that touches Numba's machinery, and nothing about heat.

For the writer of a kernel:
    compiler    the decorators `entry`, `kernel` and `inlined`, and `in_period`; read this first
    quads       arithmetic on four numbers at a time

Behind those:
    cache       where compiled code is kept, and the one-time compile
    extensions  handing the workspace to compiled code as one pointer
    shortcuts   optional uses of Numba's internals that shorten the compile
"""
