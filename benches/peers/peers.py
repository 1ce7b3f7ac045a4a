"""The fastest other solver that we found for each workload."""

import ctypes
import functools
import math
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import heyoka
import jitcdde
import numpy as np
import voles

from measure import Timing, tolerances, tune

SPECTRAL = "global Chebyshev collocation in NumPy"


@functools.cache  # As hereditas keeps its coefficients between solves.
def chebyshev(degree: int, end: float) -> tuple[Any, Any, Any, Any, Any]:
    """Nodes t, the matrix of the integral to t, and Gauss points before each t with weights and interpolation."""
    series = np.polynomial.chebyshev
    nodes = -np.cos(np.pi * np.arange(degree + 1) / degree)
    gauss, weights = np.polynomial.legendre.leggauss(degree)
    t = end * (nodes + 1) / 2
    s, w = np.outer(t, (gauss + 1) / 2), np.outer(t, weights / 2)
    basis = series.chebvander(2 * s / end - 1, degree) @ np.linalg.inv(series.chebvander(nodes, degree))
    return t, np.einsum("iq,iqj->ij", w, basis), s, w, basis


def linear_memory() -> Iterator[Timing]:
    def run(degree: int) -> Any:
        t, integral, s, w, basis = chebyshev(degree, 2)
        kernel = np.einsum("iq,iqj->ij", w * (t * (1 + 2 * t))[:, None] * np.exp(s * (t[:, None] - s)), basis)
        return np.linalg.solve(np.eye(degree + 1) + integral - integral @ kernel, 1 + t + t * t)[-1]

    yield tune("W1", 1e-10, SPECTRAL, run, range(4, 40))


def nonlinear_memory() -> Iterator[Timing]:
    def run(degree: int) -> Any:
        t, integral, _, w, basis = chebyshev(degree, 4)
        shifted, logarithm, y = (1 + t)[:, None], np.log((2 + 2 * t) / (2 + t)), np.exp(-t / 2)
        for _ in range(30):
            kernel = 1 / (1 + shifted * (basis @ y))
            slope = -t - 1 / (1 + t) ** 2 + logarithm / y + (w * kernel).sum(1)
            jacobian = np.diag(-logarithm / y**2) - np.einsum("iq,iqj->ij", w * shifted * kernel**2, basis)
            step = np.linalg.solve(np.eye(degree + 1) - integral @ jacobian, y - 1 - integral @ slope)
            y = y - step
            if abs(step).max() < 1e-8:
                return y[-1]
        return math.nan

    yield tune("W2", 1e-10, SPECTRAL, run, range(4, 60))


def long_memory() -> Iterator[Timing]:
    def run(samples: int) -> Any:
        t = np.linspace(0, 1000, samples + 1)
        return voles.solve_VIDE(
            kernel_values=-1 / (1 + t) ** 2,
            a_values=np.full(samples + 1, -0.1),
            g_values=np.sin(t),
            soln_init_value=1.0,
            time_step=1000 / samples,
            coll_divs=4,
            quadrature="collocation",
            show_warnings=False,
        )[-1]

    yield tune("W3", 1e-8, "voles", run, range(80_000, 200_000, 8000))


def abel() -> Iterator[Timing]:
    def run(steps: int) -> Any:
        return voles.function_solve_VIE_2(
            kernel=lambda lag: -(lag**-0.5),
            g=lambda _: 1.0,
            mesh_breakpoints=10 * np.linspace(0, 1, steps + 1) ** 3.3,
            coll_nodes=voles.radau_iia_nodes(5),
            kernel_singularity={0.0: 0.5},
            show_warnings=False,
        )[-1, -1]

    yield tune("W4", 1e-10, "voles", run, range(30, 100, 3))


def taylor(workload: str, digits: int, problem: Callable[[Any], tuple[Any, Any, Any, int]]) -> Timing:
    """heyoka, without the time to compile. `problem` gives equations, start, state and end in a number type."""
    kind = float if digits < 15 else heyoka.real128 if digits < 33 else heyoka.real
    number: Any = (lambda value: heyoka.real(value, 255)) if digits >= 33 else kind
    equations, start, values, end = problem(number)
    state, built = np.array(values), {}

    def run(tolerance: float) -> Any:
        if tolerance not in built:
            options = {"tol": number(tolerance), "fp_type": kind, "compact_mode": kind is heyoka.real}
            built[tolerance] = heyoka.taylor_adaptive(equations, state, time=start, **options)
        integrator = built[tolerance]
        integrator.time, integrator.state[:] = start, state
        integrator.propagate_until(number(end))
        return integrator.state

    return tune(workload, float(f"1e-{digits}"), "heyoka", run, tolerances(digits - 5, digits + 4, 1), streak=1)


def singular_start(digits: int) -> Timing:
    def problem(number: Any) -> tuple[Any, Any, Any, int]:
        # heyoka cannot start at the singular point, so two terms of the series take it a little way.
        (y, v), start = heyoka.make_vars("y", "v"), number(10 ** (-digits / 4 - 1))
        equations = [(y, v), (v, -v / heyoka.time + y * y * y * (1.0 - 3.0 * (y * y)))]
        return equations, start, [1 - start * start / 2, -start], 1

    return taylor("W5", digits, problem)


def lorenz(number: Any) -> tuple[Any, Any, Any, int]:
    x, y, z = heyoka.make_vars("x", "y", "z")
    beta = heyoka.expression(number(8) / number(3))
    return [(x, 10.0 * (y - x)), (y, x * (28.0 - z) - y), (z, x * y - beta * z)], number(0), [number(1)] * 3, 10


def rust_peer(name: str) -> Any:
    """A function of the crate in rust/, which takes a tolerance and an array for the result."""
    crate = Path(__file__).with_name("rust")
    subprocess.run(["cargo", "build", "--quiet", "--release", "--target-dir", "target"], cwd=crate, check=True)
    function = getattr(ctypes.CDLL(str(crate / "target/release/librust_peer.so")), name)
    function.restype, function.argtypes = None, [ctypes.c_double, ctypes.c_void_p]
    result = (ctypes.c_double * 3)()
    return lambda tolerance: function(tolerance, result) or result[:]


def robertson() -> Iterator[Timing]:
    yield tune("W6", 1e-8, "differential-equations, Radau5", rust_peer("robertson"), tolerances(5, 13))


def delays() -> Iterator[Timing]:
    yield tune("W7", 1e-8, "differential-equations, DOPRI5", rust_peer("mackey_glass"), tolerances(6, 14))
    neutral = jitcdde.jitcdde([jitcdde.y(0) + jitcdde.dy(0, jitcdde.t - 1)], delays=[1], max_delay=1, verbose=False)
    neutral.compile_C()

    def run(tolerance: float) -> Any:
        neutral.purge_past()
        neutral.constant_past([1.0])
        neutral.set_integration_parameters(atol=tolerance, rtol=tolerance, first_step=1e-3, min_step=1e-16)
        neutral.adjust_diff(1e-10)
        return neutral.integrate(4)

    yield tune("W7n", 1e-8, "jitcdde", run, tolerances(5, 13))


PEERS: dict[str, Callable[[], Iterator[Timing]]] = {
    "W1": linear_memory,
    "W2": nonlinear_memory,
    "W3": long_memory,
    "W4": abel,
    "W5": lambda: map(singular_start, [12]),
    "W5mp": lambda: map(singular_start, [20, 30, 60]),
    "W6": robertson,
    "W7": delays,
    "W8": lambda: (taylor("W8", digits, lorenz) for digits in [30, 60]),
}
