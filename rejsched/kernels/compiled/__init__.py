"""Kernel modules: the inner loops that numba compiles, through `runtime.compiler`."""
