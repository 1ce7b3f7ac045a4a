"""How a peer is tuned and timed: as in examples/workloads.rs."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

import mpmath
import numpy as np

Setting = TypeVar("Setting")

# Values at the end of each workload: exact, or from independent runs at 34 digits and more.
with mpmath.workdps(80):
    TRUTH: dict[str, list[Any]] = {
        "W1": [mpmath.exp(4)],
        "W2": ["0.2"],
        "W3": ["0.04003851927393728552"],
        "W4": [mpmath.exp(10 * mpmath.pi) * mpmath.erfc(mpmath.sqrt(10 * mpmath.pi))],
        "W5": [1 / mpmath.sqrt(2)],
        "W6": ["0.017865921142099464965", "7.2747514684363187708e-8", "0.98213400611038585067"],
        "W7": ["1.152515099992761479367975"],
        "W7n": ["150.3005958267577745530982"],
        "W8": [
            "-4.902687541134645731903939294270130499144851237416741606473122894398724728",
            "-3.743872921802919616315412276250029955342021075999194969059892398538252358",
            "24.69085810279055545321681918905101050256053884282553700001685853267176873",
        ],
    }


@dataclass(frozen=True)
class Timing:
    workload: str
    target: float
    peer: str
    seconds: float


def error(workload: str, values: Any) -> float:
    """The largest relative error at the end point."""
    with mpmath.workdps(80):
        pairs = zip(np.ravel(values), TRUTH[workload], strict=False)
        errors = [float(abs(mpmath.mpf(str(value)) / mpmath.mpf(truth) - 1)) for value, truth in pairs]
    return max(errors) if all(map(math.isfinite, errors)) else math.inf


def best_time(job: Callable[[], object]) -> float:
    """The least processor time of one call, over batches long enough for the clock."""

    def batch_time(calls: int) -> float:
        start = time.process_time()
        for _ in range(calls):
            job()
        return (time.process_time() - start) / calls

    first = max(batch_time(1), 1e-6)
    calls = max(1, int(2e-3 / first))
    return min(batch_time(calls) for _ in range(max(1, min(30, int(0.6 / (first * calls))))))


def tolerances(first: int, last: int, per_decade: int = 4) -> list[float]:
    return [10 ** (-k / per_decade) for k in range(first * per_decade, last * per_decade + 1)]


def tune(
    workload: str,
    target: float,
    peer: str,
    run: Callable[[Setting], Any],
    settings: Iterable[Setting],
    streak: int = 3,
) -> Timing:
    """Times the loosest setting that starts a streak of results within the target."""
    good: list[Setting] = []
    for setting in settings:
        good = [*good, setting] if error(workload, run(setting)) <= target else []
        if len(good) == streak:
            break
    return Timing(workload, target, peer, best_time(lambda: run(good[0])) if good else math.inf)
