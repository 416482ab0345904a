"""A result about a target, which also says what may be wrong with it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from dirdep._base.result import Result
from dirdep._base.text import Grid

_EQUAL_TO_T = ("r2", "q", "sobol")


@dataclass(frozen=True, repr=False)
class Finding(Result):
    """Its two fields are keywords, so that they come after those of any subclass."""

    cautions: tuple[str, ...] = field(default=(), kw_only=True)
    base_rates: Mapping[Any, float] = field(default_factory=dict, kw_only=True)

    def to_dict(self) -> dict[str, Any]:
        """The attributes by name, as plain values that `json.dumps` accepts."""
        plain = super().to_dict()
        last = {name: plain.pop(name) for name in ("cautions", "base_rates")}
        return plain | last | {"base_rates": {str(label): share for label, share in self.base_rates.items()}}

    def _shown(self) -> Grid:
        """With two labels the other measures are T again, or undefined."""
        header, rows = self._grid()
        if not self.base_rates:
            return Grid(header, rows)
        if header[0] == "measure":
            return Grid(header, [row for row in rows if row[0] not in _EQUAL_TO_T])
        kept = [at for at, title in enumerate(header) if title not in _EQUAL_TO_T]
        return Grid([header[at] for at in kept], [[row[at] for at in kept] for row in rows])

    def _conclusion(self) -> list[str]:
        rates = " and ".join(f"{label!r} in {_percent(share)}" for label, share in self.base_rates.items())
        meaning = self._meaning() + (f" The target is {rates} of them." if rates else "")
        return [*("Caution: " + caution for caution in self.cautions), meaning]


def _percent(share: float) -> str:
    return f"{share:.1%}" if 0.001 <= share <= 0.999 else f"{share:.4%}"
