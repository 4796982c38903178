"""Shares calls among rivals by what each has wasted."""

from collections.abc import Iterable
from dataclasses import dataclass

# Each of its first wins adds this part to a share.
_REWARD, _REWARDED_WINS = 0.5, 3


@dataclass
class _Account:
    share: float
    #: What a turn is expected to cost: the calls of the last one.
    usual_calls: float
    #: The calls of the turns that did not win, each divided by the share at the time.
    wasted_calls: float = 0.0
    wins: int = 0
    under_way: int = 0

    @property
    def weight(self) -> float:
        return self.share * (1 + _REWARD * min(self.wins, _REWARDED_WINS))

    def load(self) -> float:
        """What it will have wasted halfway through its next turn."""
        if not self.share:
            return float("inf")
        return self.wasted_calls + (self.under_way + 0.5) * self.usual_calls / self.weight


class Shares:
    """Gives each turn to the name that has wasted the least of its share. A win costs nothing."""

    def __init__(self) -> None:
        self.accounts: dict[str, _Account] = {}

    def add(self, name: str, share: float = 1.0, usual_calls: float = 1.0) -> None:
        self.accounts[name] = _Account(share, usual_calls)

    def start(self, among: Iterable[str] | None = None) -> str:
        name = min(among or self.accounts, key=lambda name: self.accounts[name].load())
        self.accounts[name].under_way += 1
        return name

    def end(self, name: str, calls: float, *, won: bool) -> None:
        account = self.accounts[name]
        account.under_way -= 1
        account.usual_calls = calls = max(calls, 1)
        if won:
            account.wins += 1
        elif account.share:
            account.wasted_calls += calls / account.weight
