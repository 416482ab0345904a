"""From a kernel to machine code, by one of two routes.

`standard` is Numba's own compiler and cache. `shortcut` spares the import and start of Numba, which take
longer than most small analyses: llvmlite loads what Numba once made. That rests on Numba's private
interfaces, so it is tried only where it was tested, and any failure leads to the standard route.
"""
