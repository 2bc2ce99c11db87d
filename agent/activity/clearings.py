"""A mere doubt that people keep clearing, such as about a sleeper behind a sofa's back, comes back ever less often."""

import math
from dataclasses import dataclass

from agent.activity.accounting import SURE, UPRIGHT_S, Account

LONGEST_WAIT_S = 1800.0


@dataclass
class Clearings:
    """Of one track's `long_lie`, since anything was last sure about them."""

    wait_s: float = 0.0  # after the last one
    quiet_until_t: float = -math.inf

    def note(self, usual_wait_s: float, t: float) -> None:
        """The first may have been a slip of the finger. Each further one doubles the wait."""
        if not self.wait_s:
            self.wait_s = usual_wait_s
            return
        self.wait_s = min(2 * self.wait_s, LONGEST_WAIT_S)
        self.quiet_until_t = t + self.wait_s

    def follow(self, account: Account) -> None:
        """Whoever was surely on the floor in this stay has the usual wait. So has whoever stands up."""
        if account.likeliest_down > SURE or account.upright_s >= UPRIGHT_S:
            self.wait_s, self.quiet_until_t = 0.0, -math.inf
