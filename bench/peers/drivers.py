"""The routes of faer and Eigen, through the drivers that install-peers.mjs compiles."""

import re
from ctypes import CDLL, Structure, byref, c_bool, c_long, c_size_t, c_void_p
from functools import partial
from types import SimpleNamespace

import numpy as np

from routes import CPUS, THREADS, blocks, copy, empty, identity, on_copy, through_qr, warm_up_matrix


class Driver:
    def set_threads(self, count):
        self.threads = count or CPUS

    def decomposition(self, problem):
        """The route for a decomposition, if the problem is one. Both drivers have the same functions."""
        m, n, a = problem.m, problem.n, problem.a

        def call(name, first, *results):
            getattr(self.library, name)(*map(view, (first, *results)), c_size_t(self.threads))
            return results or first

        unwanted = empty(n, 0)
        run = {
            "svd": lambda: call("singular", a, empty(m, n), np.empty(n), empty(n, n)),
            "svdvals": lambda: call("singular", a, unwanted, np.empty(n), unwanted)[1],
            "eigh": lambda: call("symmetric", a, np.empty(n), empty(n, n)),
            "eigvalsh": lambda: call("symmetric", a, np.empty(n), unwanted)[0],
            "eig": lambda: call("general", a, np.empty(n), np.empty(n), empty(n, n)),
            "cholesky": lambda: call("cholesky", copy(a)),
            "luSolve": lambda: call("solve", copy(a), problem.b.copy())[0],
        }.get(problem.work)
        return {"driver": (THREADS, lambda: run)} if run else {}


class View(Structure):
    _fields_ = [("data", c_void_p), ("rows", c_size_t), ("cols", c_size_t)]


def view(a):
    return byref(View(a.ctypes.data, len(a), a.size // len(a)))


class Faer(Driver):
    def __init__(self, folder):
        self.library = CDLL(str(folder / "faer.so"))
        lock = (folder / "faer" / "Cargo.lock").read_text()
        version = re.search(r'name = "faer"\nversion = "(.*)"', lock)[1]
        self.description = f"{version}, compiled for this CPU, with the kernels that it picks at run time"

    def warm_up(self):
        self.set_threads(None)
        self.routine("qr", float, 32, 256)[0](warm_up_matrix())

    def routine(self, name, dtype, block, reflectors):
        """The factorization in place, and a function that applies the Q of its result."""
        t = np.zeros((block, reflectors), dtype, "F")
        factor, t_view = getattr(self.library, f"{name}_{t.dtype.name}"), view(t)

        def apply(v, c, adjoint=False):
            self.library.apply(view(v), view(t), view(c), c_bool(adjoint), c_size_t(self.threads))
            return c

        def run(a, _kept=t):
            factor(view(a), t_view, c_size_t(self.threads))

        return run, apply

    def routes(self, problem):
        work, n, a, b = problem.work, problem.n, problem.a, problem.b

        def methods(m, n):
            def prepare(block):
                factor, apply = self.routine("qr", a.dtype, block, n)
                return factor, lambda: lambda v: apply(v, identity(m, n))

            return {"qr": ({**THREADS, "block": [1, *blocks(n)]}, prepare)}

        def whole(block):
            return on_copy(a, self.routine(work, float, block, n - (work != "pivoted"))[0])

        def adjoint(block):
            factor, apply = self.routine("qr", float, block, n)
            v = on_copy(a, factor)()
            return lambda: apply(v, b.copy(), True)

        def solve():
            x = b.copy()
            self.library.solve_upper(view(a), view(x), c_size_t(self.threads))
            return x

        found = through_qr(problem, methods, lambda n: self.routine("pivoted", float, 1, n)[0])
        if work in ("pivoted", "hessenberg", "hermitian"):
            found[work] = ({**THREADS, "block": [1, *blocks(n - 1)]}, whole)
        if work == "adjoint":
            found["apply"] = ({**THREADS, "block": [min(n, 32)]}, adjoint)
        if work == "triangular":
            found["solve"] = (THREADS, lambda: solve)
        return {**found, **self.decomposition(problem)}


class Stack(Structure):
    _fields_ = [(name, c_void_p) for name in "abrqx"]
    _fields_ += [(name, c_long) for name in ("count", "m", "n", "threads")]


def addresses(*arrays):
    return [c_void_p(x.ctypes.data) for x in arrays]


class Eigen(Driver):
    def __init__(self, folder):
        self.library = CDLL(str(folder / "eigen.so"))
        number, bits = self.library.version(), self.library.vector_bits()
        version = f"{number // 10000}.{number // 100 % 100}.{number % 100}"
        self.description = f"{version}, compiled for this CPU with {bits}-bit vectors, and with OpenMP over a stack"

    def warm_up(self):
        self.set_threads(None)
        self.stack(SimpleNamespace(work="qrBatch", count=4096, m=4, n=4, a=warm_up_matrix(), b=None))

    def singular_stack(self, a):
        results = np.empty_like(a), np.empty((len(a), 3)), np.empty_like(a)
        self.library.singular_stack(*addresses(a, *results), c_long(len(a)), c_long(self.threads))
        return results

    def symmetric_stack(self, a, direct):
        results = np.empty((len(a), 3)), np.empty_like(a)
        self.library.symmetric_stack(*addresses(a, *results), c_long(len(a)), c_long(self.threads), c_bool(direct))
        return results

    def stack(self, problem):
        count, m, n, work = problem.count, problem.m, problem.n, problem.work
        r = np.empty((count, n, n)) if work != "lstsqBatch" else None
        q = np.empty((count, m, n)) if work == "qrBatchQ" else None
        x = np.empty((count, n)) if work == "lstsqBatch" else None
        arrays = [None if v is None else v.ctypes.data for v in (problem.a, problem.b, r, q, x)]
        self.library.stack(byref(Stack(*arrays, count, m, n, self.threads)))
        return {"qrBatch": r, "qrBatchQ": q, "lstsqBatch": x}[work]

    def routes(self, problem):
        if problem.work == "svdBatch":
            return {"JacobiSVD": (THREADS, lambda: partial(self.singular_stack, problem.a))}
        if problem.work == "eighBatch":
            return {
                name: (THREADS, lambda direct=direct: partial(self.symmetric_stack, problem.a, direct))
                for name, direct in (("compute", False), ("computeDirect", True))
            }
        if found := self.decomposition(problem):
            return found
        if problem.count:
            return {"HouseholderQR": (THREADS, lambda: partial(self.stack, problem))}
        shape = c_long(problem.m), c_long(problem.n)
        run = on_copy(problem.a, lambda a: self.library.qr(c_void_p(a.ctypes.data), *shape))
        return {"HouseholderQR": ({}, lambda: run)}
