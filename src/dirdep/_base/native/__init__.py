"""From a kernel to machine code, to disk and back. Only `compiler` and `entry` import Numba.

Importing and starting Numba takes longer than most small analyses, and its own cache neither notices changes
in other files nor survives a damaged one. So Numba only compiles, and llvmlite loads what it made.
"""
