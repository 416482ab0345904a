"""Calls into kernels: each kind of argument reaches the code that was compiled for it."""

from typing import NamedTuple

import numpy as np
import pytest

from dirdep._base.jit import inlined, kernel

pytestmark = pytest.mark.usefixtures("each_route")


class Span(NamedTuple):
    start: int
    stop: int


class Backwards(NamedTuple):
    stop: int
    start: int


@kernel
def corner(table):
    return table[1, 0], table.shape[1]


@kernel
def same(value):
    return value


@inlined
def length(span):
    return span.stop - span.start


@kernel
def fill(out, span):
    if length(span) < 0:
        raise ValueError("the span is reversed")
    out[0] = length(span)


@inlined
def start(span):
    return span.start


def shifted(by):
    @kernel
    def shift(span):
        return start(span) + by(span)

    return shift


@pytest.fixture
def each_route(route, monkeypatch):
    for each in (corner, same, fill):
        monkeypatch.setattr(each, "_entries", {})
        monkeypatch.setattr(each, "_shortcuts", ())
    yield
    assert all(
        len(each._shortcuts) == len(each._entries) * (route == "shortcut") for each in (corner, same, fill)
    )


def test_kernels_from_one_factory_differ():
    assert (shifted(length)(Span(2, 7)), shifted(start)(Span(2, 7))) == (7, 4)


def test_arrays_of_every_layout_in_turn():
    table = np.arange(12.0).reshape(3, 4)
    frozen = np.broadcast_to(table, table.shape)
    for view in 2 * [table[::-1, ::2], table, table.T, table.astype(np.int32), frozen, table.view(np.memmap)]:
        assert corner(view) == (view[1, 0], view.shape[1])


def test_numbers_keep_their_kind():
    for value in 2 * [-3, np.int64(4), True, 0.1, np.float32(0.1), np.uint64(2**63), None, (1, 2.5)]:
        expected = value.item() if isinstance(value, np.generic) else value
        assert (same(value), type(same(value))) == (expected, type(expected))
    with pytest.raises(OverflowError):
        same(2**70)


def test_named_tuples_and_errors():
    out = np.zeros(1)
    for span in (Span(1, 5), Backwards(9, 2)):
        fill(out, span)
        assert out[0] == span.stop - span.start
    with pytest.raises(ValueError, match="the span is reversed"):
        fill(out, Span(5, 1))


@pytest.mark.parametrize(
    "table", [[[1.0]], np.ones((2, 2), np.dtype(float).newbyteorder()), np.array([["a"]])]
)
def test_what_a_kernel_cannot_read_is_refused(table):
    corner(np.ones((2, 2)))
    with pytest.raises(TypeError, match="A kernel takes"):
        corner(table)
