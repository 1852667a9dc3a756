"""LAPACK's routes, on the OpenBLAS inside SciPy's wheel and on MKL."""

import ctypes
import re
import sys
from functools import partial
from pathlib import Path

import numpy as np

from routes import CPUS, THREADS, blocks, copy, empty, identity, on_copy, through_qr, warm_up_matrix

WORK = object()


def pointer(x):
    if isinstance(x, str):
        return x.encode()
    return ctypes.byref(ctypes.c_int(x)) if isinstance(x, int) else x.ctypes.data_as(ctypes.c_void_p)


class Lapack:
    prefix = ""

    def bind(self, name, *arguments):
        """A routine with its arguments converted once. Each `...` is an array that comes with the
        call, and WORK is the workspace and its size, which the routine is asked for."""
        at = next((at for at, x in enumerate(arguments) if x is WORK), None)
        if at is not None:
            before, after, asked = arguments[:at], arguments[at + 1 :], np.zeros(8, self.dtype)
            self.bind(name, *before, asked, -1, *after)(*[asked.copy()] * len(arguments))
            size = max(int(asked[0].real), 1)
            arguments = (*before, empty(size, 1, self.dtype), size, *after)
        letter = {"float32": "s", "float64": "d", "complex128": "z"}[self.dtype.name]
        routine = getattr(self.library, f"{self.prefix}{letter}{name}_")
        info = ctypes.c_int()
        converted = [None if x is ... else pointer(x) for x in arguments]
        converted += [] if name in ("gemm", "gemv", "trsv") else [ctypes.byref(info)]
        converted += [ctypes.c_size_t(1) for x in arguments if isinstance(x, str)]
        gaps = [at for at, x in enumerate(arguments) if x is ...]

        def call(*arrays):
            for at, array in zip(gaps, arrays):
                converted[at] = ctypes.c_void_p(array.ctypes.data)
            routine(*converted)
            if info.value:
                raise RuntimeError(f"{name} gave info = {info.value}")
            return arrays[len(gaps) - 1]

        return call

    def geqrf(self, m, n):
        tau = empty(n, 1, self.dtype)
        make_q = partial(self.bind, "orgqr", m, n, n, ..., m, tau, WORK)
        return self.bind("geqrf", m, n, ..., m, tau, WORK), make_q

    def geqrt(self, m, n, block):
        t, work = empty(block, n, self.dtype), empty(block, n, self.dtype)
        apply = self.bind("gemqrt", "L", "N", m, n, n, block, ..., m, t, block, ..., m, work)
        factor = self.bind("geqrt", m, n, block, ..., m, t, block, work)
        return factor, lambda: lambda v: apply(v, identity(m, n))

    def latsqr(self, m, n, rows, block, former="orgtsqr"):
        t = empty(block, n * (m // (rows - n) + 1), self.dtype)
        arguments = (m, n, rows, block, ..., m, t, block, WORK)
        return self.bind("latsqr", *arguments), partial(self.bind, former, *arguments)

    def geqp3(self, m, n):
        call = self.bind("geqp3", m, n, ..., m, ..., np.empty(n), WORK)
        return lambda a: call(a, np.zeros(n, np.int32))

    def methods(self, work, m, n):
        found = {
            "geqrf": (THREADS, partial(self.geqrf, m, n)),
            "geqrt": ({**THREADS, "block": blocks(n)}, partial(self.geqrt, m, n)),
        }
        rows = [2**p for p in range(6, 17) if 2 * n <= 2**p <= m // 2]
        if rows:
            knobs = {**THREADS, "rows": rows, "block": blocks(n)}
            found["latsqr"] = (knobs, partial(self.latsqr, m, n))
            if work in ("thin", "svd"):
                found["latsqr, orgtsqr_row"] = (knobs, partial(self.latsqr, m, n, former="orgtsqr_row"))
        return found

    def decompositions(self, problem):
        """The drivers, by name. Each is a function that prepares the call to time."""
        m, n, a, b, bind = problem.m, problem.n, problem.a, problem.b, self.bind
        integers, unused = np.empty(m + 8 * n + 8, np.int32), np.empty(1)

        def filling(call, *shapes):
            def run():
                results = [empty(*shape) if len(shape) == 2 else np.empty(shape) for shape in shapes]
                call(copy(a), *results)
                return results

            return run

        def gesdd():
            run = filling(bind("gesdd", "S", m, n, ..., m, ..., ..., m, ..., n, WORK, integers), [n], [m, n], [n, n])
            return lambda: (lambda s, u, vt: (u, s, vt.T))(*run())

        def gesdd_values():
            run = filling(bind("gesdd", "N", m, n, ..., m, ..., unused, 1, unused, 1, WORK, integers), [n])
            return lambda: run()[0]

        def gejsv():
            """It has no query for its workspace."""
            space = np.empty(2 * n * n + 70 * (m + n))
            call = bind("gejsv", *"CUVRNN", m, n, ..., m, ..., ..., m, ..., n, space, space.size, integers)
            run = filling(call, [n], [m, n], [n, n])
            return lambda: (lambda s, u, v: (u, s * space[0] / space[1], v))(*run())

        def symmetric(name, job):
            call = bind(name, job, "L", n, ..., n, ..., WORK, integers, integers.size)

            def run():
                vectors = copy(a)
                values = call(vectors, np.empty(n))
                return (values, vectors) if job == "V" else values

            return run

        def geev():
            return filling(bind("geev", "N", "V", n, ..., n, ..., ..., unused, 1, ..., n, WORK), [n], [n], [n, n])

        def gesv():
            call = bind("gesv", n, 1, ..., n, integers, ..., n)
            return lambda: call(copy(a), b.copy())

        return {
            "svd": {"gesdd": gesdd},
            "svdvals": {"gesdd": gesdd_values},
            "mixedSvd": {"gejsv": gejsv},
            "eigh": {"syevd": partial(symmetric, "syevd", "V")},
            "eigvalsh": {name: partial(symmetric, name, "N") for name in ("syevd", "syevd_2stage")},
            "eig": {"geev": geev},
            "cholesky": {"potrf": lambda: on_copy(a, bind("potrf", "L", n, ..., n))},
            "luSolve": {"gesv": gesv},
        }.get(problem.work, {})

    def routes(self, problem):
        work, m, n, a, b = problem.work, problem.m, problem.n, problem.a, problem.b
        self.dtype, bind = a.dtype, self.bind
        tau, one, zero = np.empty(min(m, n)), np.ones(1), np.zeros(1)

        def in_place(*arguments):
            return lambda: on_copy(a, bind(*arguments))

        def driver(name):
            call = bind(name, "N", m, n, 1, ..., m, ..., m, WORK)
            return lambda: call(copy(a), b.copy())[:n]

        def on_b(call, *others):
            return lambda: call(*others, b.copy())

        def reflect(name, workspace):
            v = in_place("geqrf", m, n, ..., m, tau, WORK)()()
            return on_b(bind(name, "L", "T", m, 1, n, ..., m, tau.copy(), ..., m, workspace), v)

        def gemqrt(block):
            t, space = empty(block, n), empty(block, n)
            v = in_place("geqrt", m, n, block, ..., m, t, block, space)()()
            return on_b(bind("gemqrt", "L", "T", m, 1, n, block, v, m, t, block, ..., m, space))

        def gemm():
            return partial(bind("gemm", "N", "N", n, n, n, one, a, n, a, n, zero, ..., n), empty(n, n))

        def gemv():
            return partial(bind("gemv", "N", m, n, one, a, m, b, 1, zero, ..., 1), np.empty(m))

        plain = {
            "lstsq": {name: partial(driver, name) for name in ("gels", "getsls")},
            "pivoted": {"geqp3": lambda: on_copy(a, self.geqp3(m, n))},
            "lq": {"gelqf": in_place("gelqf", m, n, ..., m, tau, WORK)},
            "hessenberg": {"gehrd": in_place("gehrd", n, 1, n, ..., n, tau, WORK)},
            "hermitian": {"sytrd": in_place("sytrd", "L", n, ..., n, tau.copy(), tau.copy(), tau, WORK)},
            "adjoint": {"ormqr": partial(reflect, "ormqr", WORK), "orm2r": partial(reflect, "orm2r", one)},
            "triangular": {"trsv": lambda: on_b(bind("trsv", "U", "N", "N", n, a, n, ..., 1))},
        }.get(work, self.decompositions(problem))
        found = {name: (THREADS, prepare) for name, prepare in plain.items()}
        if work == "adjoint":
            found["gemqrt"] = ({**THREADS, "block": [min(n, 32)]}, gemqrt)
        if work in ("gemm", "gemv"):
            found["default"] = ({}, gemm if work == "gemm" else gemv)
        return {**through_qr(problem, partial(self.methods, work), lambda n: self.geqp3(n, n)), **found}

    def warm_up(self):
        """Starts the threads, and loads the kernels."""
        self.dtype = np.dtype(float)
        on_copy(warm_up_matrix(), self.geqrf(256, 256)[0])()


def scipy_openblas():
    """threadpoolctl's record of the library that SciPy's wheel loaded. NumPy's has 64-bit integers."""
    import scipy.linalg  # noqa: F401
    from threadpoolctl import threadpool_info

    for found in threadpool_info():
        if found["internal_api"] == "openblas" and "openblas64" not in found["filepath"]:
            return found
    raise ImportError("this SciPy does not use OpenBLAS")


class OpenBlas(Lapack):
    prefix = "scipy_"

    def __init__(self, _):
        found = scipy_openblas()
        self.library = ctypes.CDLL(found["filepath"])
        self.description = f"{found['version']}, from SciPy's wheel, with its {found['architecture']} kernels"

    def set_threads(self, count):
        self.library.scipy_openblas_set_num_threads(count or CPUS)


class Mkl(Lapack):
    def __init__(self, _):
        paths = sorted(Path(sys.prefix, "lib").glob("libmkl_rt.so*"))
        if not paths:
            raise ImportError("there is no libmkl_rt")
        self.library = ctypes.CDLL(str(paths[-1]), ctypes.RTLD_GLOBAL)
        self.warm_up()  # The description needs the kernels to be loaded.
        text = ctypes.create_string_buffer(256)
        self.library.MKL_Get_Version_String(text, 255)
        version = re.search(r"Version ([\d.]+)", text.value.decode())[1]
        # MKL maps one library of kernels, which it chooses by the CPU's vendor as well as its features.
        loaded = re.search(r"libmkl_(def|mc\d*|avx\d*)\.so", Path("/proc/self/maps").read_text())[1]
        flags = Path("/proc/cpuinfo").read_text().split()
        widest = "avx512" if "avx512f" in flags else "avx2" if "avx2" in flags else loaded
        self.description = f"{version}, with its {'generic' if loaded == 'def' else loaded} kernels"
        if loaded not in (widest, "avx10"):
            self.description += f" (libmkl_{loaded}). It does not choose its {widest} kernels on this CPU, which could run them"

    def set_threads(self, count):
        self.library.MKL_Set_Num_Threads(count or CPUS)

    def geqr(self, m, n):
        """MKL's own choice for tall matrices."""
        asked = np.zeros(8, self.dtype)
        self.bind("geqr", m, n, ..., m, asked, -1, asked.copy(), -1)(asked.copy())
        t = empty(int(asked[0].real) + 8, 1, self.dtype)

        def make_q():
            # The query reads the header that geqr leaves in t.
            on_copy(identity(m, n), factor)()
            apply = self.bind("gemqr", "L", "N", m, n, n, ..., m, t, t.size, ..., m, WORK)
            return lambda v: apply(v, identity(m, n))

        factor = self.bind("geqr", m, n, ..., m, t, t.size, WORK)
        return factor, make_q

    def methods(self, work, m, n):
        tall = {"geqr": (THREADS, partial(self.geqr, m, n))} if m >= 2 * n else {}
        return {**super().methods(work, m, n), **tall}
