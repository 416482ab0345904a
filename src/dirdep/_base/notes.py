"""Sentences that the conclusions of several results share."""

from collections.abc import Hashable, Mapping

from dirdep._base.errors import listing


def rows_note(n: int, n_dropped: int, lack: str = "missing cells") -> str:
    dropped = f"; {n_dropped:,} more had {lack}" if n_dropped else ""
    return f" It rests on {n:,} rows{dropped}."


def left_out_note(left_out: Mapping[Hashable, str]) -> str:
    return f" Not considered: {listing(left_out)}." if left_out else ""
