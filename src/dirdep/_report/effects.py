"""All the effects that an explanation has to show."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, fields

from dirdep._base.errors import listing
from dirdep._base.text import Grid
from dirdep._explain.effect import Effect
from dirdep._explain.interactions import Interaction
from dirdep._explain.result import Explanation


def columns_with_effects(found: Explanation, selected: Sequence[Hashable]) -> list[Hashable]:
    """A set has no one effect, but those of its columns that are in the model have."""
    names = dict.fromkeys(name for own in selected for name in (own, *found.sets.get(own, ())))
    return [name for name in names if found._model()[0].place_of(name) is not None]


def effect_of(found: Explanation, interaction: Interaction) -> Effect | None:
    """Three columns have none, nor has a set."""
    names = list(interaction.features)
    return found.effect(*names) if len(names) == 2 and columns_with_effects(found, names) == names else None


@dataclass(frozen=True, repr=False)
class WithEffects(Explanation):
    """It prints each effect's sentence too, and its CSV is their numbers."""

    effects: tuple[Effect, ...] = field(default=(), kw_only=True)

    def _conclusion(self) -> list[str]:
        drawn = [effect.features for effect in self.effects]
        others = [
            f"{listing(one.features)} interact." for one in self.interactions if one.features not in drawn
        ]
        return [*super()._conclusion(), *(effect.sentence for effect in self.effects), *others]

    def _grid(self) -> Grid:
        rows = []
        for effect in (part for whole in self.effects for part in (whole, *whole.cycles)):
            name, other, *_ = *effect.features, None
            for row in effect._grid().rows:
                value, *rest = row[:-4]
                other_value = None if other is None else rest.pop(0)
                rows.append([name, effect.part, value, other, other_value, *(rest or [None]), *row[-4:]])
        header = "feature part value other other_value label estimate low high counts"
        return Grid(header.split(), rows)


def with_effects(found: Explanation) -> WithEffects:
    effects = [found.effect(name) for name in columns_with_effects(found, found.selected)]
    effects += [pair for one in found.interactions if (pair := effect_of(found, one))]
    return WithEffects(
        **{own.name: getattr(found, own.name) for own in fields(found)}, effects=tuple(effects)
    )
