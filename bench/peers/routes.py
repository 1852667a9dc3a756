"""What the compiled peers share.

A route is a pair: its knobs, each a list of values to search, and a function that takes one value
of each knob but the threads and returns the call to time. Workspace is made before the clock starts.
"""

import os

import numpy as np

CPUS = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
THREADS = {"threads": [2**p for p in range(11) if 2**p < CPUS] + [CPUS]}


def blocks(n):
    sizes = (2, 4, 8, 16, 32, 48, 64, 96, 128, 192, 256, 384)
    return [size for size in sizes if size < n] + ([n] if n <= sizes[-1] else [])


def empty(m, n, dtype=float):
    """Column-major. A large one starts on a cache line, and has NumPy's huge pages."""
    if m * n < 50_000:
        return np.empty((m, n), dtype, "F")
    buffer = np.empty(m * n * np.dtype(dtype).itemsize + 64, np.uint8)
    return np.ndarray((m, n), dtype, buffer, -buffer.ctypes.data % 64, order="F")


def copy(a):
    result = empty(*a.shape, a.dtype)
    result[...] = a
    return result


def identity(m, n):
    result = np.zeros((m, n), order="F")
    np.fill_diagonal(result, 1)
    return result


def on_copy(a, routine):
    """The call that pays for a copy of `a`, and lets `routine` overwrite it."""

    def run():
        result = copy(a)
        routine(result)
        return result

    return run


def warm_up_matrix():
    """Each side factors this once as it starts, so that its threads and kernels are there. Ours does too."""
    return np.asfortranarray(np.eye(256) + 1)


def through_qr(problem, methods, pivot):
    """The routes that begin with an unpivoted QR.

    `methods(m, n)` gives routes whose functions return a pair: the factorization in place, and a
    maker of the function from its result to the thin Q. `pivot(n)` factors a square with pivoting.
    """
    work, b = problem.work, problem.b
    # As for a row-major matrix, the transpose is free.
    a = np.asfortranarray(problem.a.T) if work == "lq" else problem.a
    m, n = a.shape

    def qr(factor, _):
        return on_copy(a, factor)

    def thin(factor, make_q):
        run, q_of = on_copy(a, factor), make_q()
        return lambda: q_of(run())

    def pivoted(factor, _):
        run, again = on_copy(a, factor), pivot(n)
        return lambda: on_copy(np.triu(run()[:n]), again)()

    def lstsq(factor, _):
        def run():
            both = empty(m, n + 1)
            both[:, :n], both[:, n] = a, b
            factor(both)
            return np.linalg.solve(np.triu(both[:n, :n]), both[:n, n])

        return run

    def svdvals(factor, _):
        run = on_copy(a, factor)
        return lambda: np.linalg.svd(np.triu(run()[:n]), compute_uv=False)

    def svd(factor, make_q):
        factored, q_of = on_copy(a, factor), make_q()

        def run():
            result = factored()
            u, s, vt = np.linalg.svd(np.triu(result[:n]))
            return (u.T @ q_of(result).T).T, s, vt.T

        return run

    if work not in ("qr", "lq", "thin", "lstsq") and not (work in ("pivoted", "svd", "svdvals") and m >= 2 * n):
        return {}
    finish, suffix = {
        "qr": (qr, ""),
        "lq": (qr, " of Aᵀ"),
        "thin": (thin, ""),
        "pivoted": (pivoted, ", then pivoting R"),
        "lstsq": (lstsq, " of [A b]"),
        "svdvals": (svdvals, ", then the SVD of R"),
        "svd": (svd, ", then the SVD of R"),
    }[work]
    return {
        name + suffix: (knobs, lambda prepare=prepare, **chosen: finish(*prepare(**chosen)))
        for name, (knobs, prepare) in methods(m, n + (work == "lstsq")).items()
    }
