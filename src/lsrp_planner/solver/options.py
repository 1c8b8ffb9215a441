"""What a caller may choose about a search."""

import math
import numbers
from dataclasses import dataclass

from lsrp_planner.status import RefusalError, Status

ALGORITHMS = ("auto", "lsrp", "lsrp-swap", "prioritized", "ccbs")
OBJECTIVES = ("sum_of_costs", "makespan")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The algorithm and its budget. A bad value raises `RefusalError`.

    Attributes:
        algorithm: One of `ALGORITHMS`.
        objective: One of `OBJECTIVES`: what `auto` improves.
        time_limit: Seconds for the whole answer.
        improve_time: Seconds, within the time limit, that `auto` spends improving; 0 is off.
        improve_rounds: A budget in rounds that replaces `improve_time`, so that one seed gives one
            plan on any machine.
        seed: The seed of all random choices, which break ties.
        threads: Cores to use; 0 is all.
    """

    algorithm: str = "auto"
    objective: str = "sum_of_costs"
    time_limit: float = 10.0
    improve_time: float = 1.0
    improve_rounds: int | None = None
    seed: int = 0
    threads: int = 0

    def __post_init__(self) -> None:
        rounds = 0 if self.improve_rounds is None else self.improve_rounds
        rules = {
            "algorithm": (self.algorithm in ALGORITHMS, f"one of {', '.join(ALGORITHMS)}"),
            "objective": (self.objective in OBJECTIVES, f"one of {', '.join(OBJECTIVES)}"),
            "time_limit": (_is_time(self.time_limit) and self.time_limit > 0, "seconds above 0"),
            "improve_time": (_is_time(self.improve_time), "0 or more seconds"),
            "improve_rounds": (_is_count(rounds), "a whole number, 0 or more"),
            "seed": (_is_count(self.seed), "a whole number, 0 or more"),
            "threads": (_is_count(self.threads), "a whole number, 0 or more"),
        }
        for name, (holds, wanted) in rules.items():
            if not holds:
                message = f"{name} is {getattr(self, name)!r}; it must be {wanted}."
                raise RefusalError(Status.INVALID_REQUEST, message)


def improves(options: Options) -> bool:
    allowance = options.improve_time if options.improve_rounds is None else options.improve_rounds
    return options.algorithm == "auto" and allowance > 0


def _is_time(value: object) -> bool:
    return isinstance(value, numbers.Real) and 0 <= float(value) < math.inf


def _is_count(value: object) -> bool:
    return isinstance(value, numbers.Integral) and int(value) >= 0
