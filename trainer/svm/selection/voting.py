"""Which members of the committee are listened to, given how they did on held-out rows."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

Lens = tuple[str, str]
"""A view, and one of its emphases."""

# Votes follow the loss as a likelihood would, had there been this share of the rows.
_SHARPNESS = 0.2
_MOST_SHARPNESS = 30
_LEAST_VOTE = 0.1
# Added to every loss, so that the ratio of two tiny ones decides nothing.
_SMALL_LOSS = 0.005
# One view ties with the best member if it is as accurate, and its loss is this much more at most.
_TIED_LOSS = 0.02
# Below this accuracy, equal counts of errors are more often chance than a tie.
_NEARLY_FLAWLESS = 0.98
# On fewer rows a view is often flawless by luck, so its loss must be next to nothing.
_ROWS_TO_TIE = 40
# An RBF kernel has to earn its centres by lowering the loss to this share, and errors by so much.
_CURVED_LOSS = 0.9
_CURVED_ACCURACY = 0.005


@dataclass(frozen=True)
class Member:
    """A ridge fit through one or two lenses, and how it did under cross-validation."""

    lenses: tuple[Lens, ...]
    curved: bool
    """Whether its kernel is an RBF, or else linear."""
    loss: float
    accuracy: float

    @property
    def views(self) -> tuple[str, ...]:
        return tuple(view for view, _ in self.lenses)


def elect(members: Sequence[Member], rows: int, cycles: Mapping[str, float]) -> dict[Member, float]:
    """Return the share of the votes of each member that has any. `cycles` are those of each view.

    A blend of the good members does better than the best alone, whose lead may be luck. But where
    one view makes hardly an error and ties with the best, the cheapest such has all the votes.
    """
    least = min(member.loss for member in members)
    needed = max(max(member.accuracy for member in members) - 1e-9, _NEARLY_FLAWLESS)
    allowed = _TIED_LOSS + (least if rows >= _ROWS_TO_TIE else 0)
    tied = [
        member.views
        for member in members
        if len(member.views) == 1 and member.accuracy >= needed and member.loss <= allowed
    ]
    if tied:
        cheapest = min(tied, key=lambda views: cycles[views[0]])
        members = [member for member in members if member.views == cheapest]
        least = min(member.loss for member in members)

    sharpness = min(_SHARPNESS * rows, _MOST_SHARPNESS)
    votes = {m: ((least + _SMALL_LOSS) / (m.loss + _SMALL_LOSS)) ** sharpness for m in members}
    heard = {member: vote for member, vote in votes.items() if vote >= _LEAST_VOTE}
    return {member: vote / sum(heard.values()) for member, vote in heard.items()}


def worth_curving(members: Sequence[Member], voters: Collection[Member]) -> bool:
    """Tell whether an RBF kernel does clearly better than a linear one, on the views elected."""
    elected = {view for member in voters for view in member.views}
    rivals = [member for member in members if elected.issuperset(member.views)]
    linear, curved = (
        min((m for m in rivals if m.curved == curved), key=lambda member: member.loss)
        for curved in (False, True)
    )
    return (
        curved.loss < _CURVED_LOSS * linear.loss
        and curved.accuracy >= linear.accuracy + _CURVED_ACCURACY
    )
