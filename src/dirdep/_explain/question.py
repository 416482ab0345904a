"""What `explain` is asked."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from dirdep._base.errors import InputError, listing
from dirdep._base.message import argument
from dirdep._data.names import as_names
from dirdep._data.options import Options
from dirdep._data.read_sample import names_a_column, target_names

if TYPE_CHECKING:
    from dirdep._compute.stored import StoredTable

_LISTS = ("include", "features", "exclude", "categorical")
ROLES = ("groups", "time", "weights", "event")  # each is a column's name, or values


@dataclass(frozen=True, eq=False)
class Question:
    """The arguments of `explain`. Only the report sets `most` and `all_pairs`."""

    y: Any
    options: Options
    fdr: float = 0.1
    include: Sequence[Hashable] = ()
    features: Sequence[Hashable] | None = None
    exclude: Sequence[Hashable] = ()
    categorical: Sequence[Hashable] = ()
    together: Mapping[Hashable, Sequence[Hashable]] = field(default_factory=dict)
    time: Any = None
    weights: Any = None
    event: Any = None
    most: int | None = None
    all_pairs: bool = False

    @property
    def roles(self) -> dict[str, Any]:
        given = zip(ROLES, (self.options.groups, self.time, self.weights, self.event), strict=True)
        return {role: value for role, value in given if value is not None}

    @property
    def members(self) -> list[Hashable]:
        return [name for names in self.together.values() for name in names]

    @property
    def named_roles(self) -> list[Hashable]:
        return [value for value in self.roles.values() if names_a_column(value)]

    def with_data(self, y: Any, roles: Mapping[str, Any]) -> "Question":
        others = {role: value for role, value in roles.items() if role != "groups"}
        return replace(self, y=y, options=replace(self.options, groups=roles.get("groups")), **others)

    def spelled_as(self, table: "StoredTable") -> "Question":
        """With each name as a file spells it."""
        roles = {
            role: table.exact(one, role) if names_a_column(one) else one for role, one in self.roles.items()
        }
        lists: dict[str, Any] = {
            key: [table.exact(name, key) for name in names]
            for key in _LISTS
            if (names := getattr(self, key)) is not None
        }
        together = {
            own: [table.exact(name, "together") for name in names] for own, names in self.together.items()
        }
        targets = [table.exact(name, "y") for name in target_names(self.y, table.names)]
        return replace(
            self.with_data(targets[0] if len(targets) == 1 else targets or self.y, roles),
            together=together,
            **lists,
        )

    def wants(self, names: Sequence[Hashable]) -> list[Hashable]:
        """Which of these columns are candidates. One with another role is, only if it is asked for."""
        asked, apart, excluded = [*self.include, *self.members], set(self.named_roles), set(self.exclude)
        if both := [name for name in asked if name in excluded]:
            raise InputError(
                argument("exclude") + f" names {listing(both)}, which another argument asks for."
            )
        named = [name for name in names if name not in apart] if self.features is None else self.features
        return [name for name in dict.fromkeys([*named, *asked]) if name not in excluded]


def checked_sets(together: Any, table: Any) -> dict[Hashable, list[Hashable]]:
    if together is None:
        return {}
    if not isinstance(together, Mapping):
        raise InputError(argument("together") + ' must name each set, as in {"size": ["x", "y", "z"]}.')
    sets = {name: list(dict.fromkeys(as_names(names, table))) for name, names in together.items()}
    members = [name for names in sets.values() for name in names]
    if empty := [name for name, names in sets.items() if not names]:
        raise InputError(argument("together") + f": the set {empty[0]!r} has no columns.")
    if twice := [name for name in dict.fromkeys(members) if members.count(name) > 1]:
        raise InputError(argument("together") + f": {listing(twice)} cannot be in two sets.")
    return sets
