"""Shares calls among rivals by what each has wasted."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

# A win adds this fraction to a share.
_REWARD = 0.5
# Only so many wins are rewarded, so that no rival is starved.
_REWARDED_WINS = 3


@dataclass
class _Account:
    #: What a turn is expected to cost: the calls of the last one.
    usual_calls: float
    #: The calls of the turns that did not win, each divided by the share at the time.
    wasted_calls: float = 0.0
    wins: int = 0
    under_way: int = 0


class Shares:
    """Gives each turn to the name that has wasted the least of its share. A win costs nothing."""

    def __init__(self, share_of: Callable[[str], float], first_calls: dict[str, int]) -> None:
        self.share_of = share_of
        self.accounts = {name: _Account(calls) for name, calls in first_calls.items()}

    def start(self, among: Iterable[str]) -> str:
        name = min(among, key=self._load)
        self.accounts[name].under_way += 1
        return name

    def end(self, name: str, calls: float, *, won: bool) -> None:
        account = self.accounts[name]
        account.under_way -= 1
        account.usual_calls = calls = max(calls, 1)
        if won:
            account.wins += 1
        elif weight := self._weight(name):
            account.wasted_calls += calls / weight

    def _weight(self, name: str) -> float:
        return self.share_of(name) * (1 + _REWARD * min(self.accounts[name].wins, _REWARDED_WINS))

    def _load(self, name: str) -> float:
        """What it will have wasted halfway through its next turn."""
        account = self.accounts[name]
        if not (weight := self._weight(name)):
            return math.inf
        return account.wasted_calls + (account.under_way + 0.5) * account.usual_calls / weight
