"""The calls that a Python user writes. The route named `default` is the one with no options."""

from functools import partial

import numpy as np

from routes import CPUS, THREADS, warm_up_matrix


def plain(run):
    return {}, lambda: run


def openblas_kernels():
    from threadpoolctl import threadpool_info

    found = {
        f"OpenBLAS {library['version']} with its {library['architecture']} kernels"
        for library in threadpool_info()
        if library["internal_api"] == "openblas"
    }
    return " and ".join(sorted(found)) or "the system's LAPACK"


def with_v(u, s, vt):
    return u, s, vt.swapaxes(-1, -2)


def curve_routes(times, y):
    from scipy.optimize import curve_fit

    def decay(t, a, k, c):
        return a * np.exp(-k * t) + c

    def jacobian(t, a, k, _):
        falling = np.exp(-k * t)
        return np.array([falling, -a * t * falling, np.ones_like(t)]).T

    fit = partial(curve_fit, decay, times, y, [1, 1, 0])
    return {"default": plain(lambda: fit()[0]), "with a Jacobian": plain(lambda: fit(jac=jacobian)[0])}


class Wheel:
    def warm_up(self):
        np.linalg.qr(warm_up_matrix(), mode="r")

    def set_threads(self, _):
        pass


class SciPy(Wheel):
    def __init__(self, _):
        import scipy.linalg

        self.scipy = scipy
        self.description = f"{scipy.__version__}, on {openblas_kernels()}"

    def warm_up(self):
        self.scipy.linalg.qr(warm_up_matrix(), mode="raw")

    def routes(self, problem):
        work, m, n, a, b = problem.work, problem.m, problem.n, problem.a, problem.b
        linalg = self.scipy.linalg
        if work in ("curve", "curveFormula"):
            return curve_routes(a[:, 0], b)
        if work == "bounded":
            from scipy.optimize import lsq_linear

            solve = partial(lsq_linear, a, b, (-0.002, 0.002), tol=1e-14)
            return {"default": plain(lambda: solve().x), "bvls": plain(lambda: solve(method="bvls").x)}
        if work == "lq":
            a = np.asfortranarray(a.T)
        if work == "adjoint":
            (v, tau), _ = linalg.qr(a, mode="raw")
            ormqr = partial(linalg.lapack.dormqr, "L", "T", v, tau, b[:, None])
            size = int(ormqr(-1)[1][0])
            return {"default": plain(lambda: ormqr(size)[0])}
        if work == "nonNegative":
            from scipy.optimize import nnls

            rows = np.ascontiguousarray(a)
            return {"default": plain(lambda: nnls(a, b)[0]), "nnls, row-major": plain(lambda: nnls(rows, b)[0])}
        if work in ("insertColumn", "deleteRow", "update"):
            q, r = linalg.qr(a, mode="economic")
        call = {
            "qr": lambda **k: linalg.qr(a, mode="raw", **k)[1],
            "lq": lambda **k: linalg.qr(a, mode="raw", **k)[1],
            "thin": lambda **k: linalg.qr(a, mode="economic", **k)[0],
            "pivoted": lambda **k: linalg.qr(a, mode="raw", pivoting=True, **k)[1],
            "hessenberg": lambda **k: linalg.hessenberg(a, **k),
            "hermitian": lambda **k: linalg.hessenberg(a, **k),
            "lstsq": lambda **k: linalg.lstsq(a, b, **k)[0],
            "triangular": lambda **k: linalg.solve_triangular(a, b, **k),
            "insertColumn": lambda **k: linalg.qr_insert(q, r, b, n // 2, "col", **k)[1],
            "deleteRow": lambda **k: linalg.qr_delete(q, r, m // 2, 1, "row", **k)[1],
            "update": lambda **k: linalg.qr_update(q, r, b, b[:n], **k)[1],
            "svd": lambda **k: with_v(*linalg.svd(a, full_matrices=False, **k)),
            "svdvals": lambda **k: linalg.svdvals(a, **k),
            "eigh": lambda **k: linalg.eigh(a, **k),
            "eigvalsh": lambda **k: linalg.eigvalsh(a, **k),
            "eig": lambda **k: linalg.eig(a, **k),
            "cholesky": lambda **k: linalg.cholesky(a, lower=True, **k),
            "luSolve": lambda **k: linalg.solve(a, b, **k),
        }[work]
        return {"default": plain(call), "check_finite=False": plain(partial(call, check_finite=False))}


class NumPy(Wheel):
    def __init__(self, _):
        self.description = f"{np.__version__}, on {openblas_kernels()}"

    def routes(self, problem):
        n, a, b = problem.n, problem.a, problem.b

        def lstsq():
            """NumPy's lstsq takes no stack."""
            r = np.linalg.qr(np.concatenate([a, b[..., None]], 2), mode="r")
            return np.linalg.solve(r[:, :n, :n], r[:, :n, n:])

        calls = {
            "qrBatch": lambda: np.linalg.qr(a, mode="r"),
            "qrBatchQ": lambda: np.linalg.qr(a).Q,
            "lstsqBatch": lstsq,
            "svdBatch": lambda: with_v(*np.linalg.svd(a)),
            "eighBatch": lambda: np.linalg.eigh(a),
        }
        return {"default": plain(calls[problem.work])}


class PyTorch:
    def __init__(self, _):
        import torch

        self.torch = torch
        library = "its own MKL" if torch.backends.mkl.is_available() else "its own LAPACK"
        kernels = torch.backends.cpu.get_cpu_capability()
        self.description = f"{torch.__version__.split('+')[0]}, on the CPU, with its {kernels} kernels and {library}"

    def set_threads(self, count):
        self.torch.set_num_threads(count or CPUS)

    def warm_up(self):
        self.torch.linalg.qr(self.torch.from_numpy(warm_up_matrix()), mode="r")

    def routes(self, problem):
        linalg = self.torch.linalg
        a, b = self.torch.from_numpy(problem.a), self.torch.from_numpy(problem.b)[..., None]
        name, run = {
            "qrBatch": ("qr", lambda: linalg.qr(a, mode="r").R.numpy()),
            "qrBatchQ": ("qr", lambda: linalg.qr(a).Q.numpy()),
            "lstsqBatch": ("lstsq with gels", lambda: linalg.lstsq(a, b, driver="gels").solution.numpy()),
            "svdBatch": ("svd", lambda: with_v(*(x.numpy() for x in linalg.svd(a)))),
            "eighBatch": ("eigh", lambda: [x.numpy() for x in linalg.eigh(a)]),
        }[problem.work]
        return {name: (THREADS, lambda: run)}


class Statsmodels(Wheel):
    def __init__(self, _):
        import pandas
        import statsmodels.api

        self.pandas, self.api = pandas, statsmodels.api
        self.description = f"{self.api.__version__}, on pandas {pandas.__version__}"

    def routes(self, problem):
        frame = self.pandas.DataFrame(problem.a, columns=[*(f"x{j}" for j in range(problem.n - 1)), "y"])

        def fit(**options):
            x = self.api.add_constant(frame.drop(columns="y"))
            model = self.api.OLS(frame["y"], x).fit(**options)
            return np.concatenate([model.params, model.bse])

        return {"default": plain(fit), "method='qr'": plain(partial(fit, method="qr"))}
