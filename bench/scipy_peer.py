"""SciPy's side of the benchmark. It answers one JSON request a line."""

import json
import sys
import time

import numpy as np
import scipy
from scipy import linalg
from scipy.linalg import blas, lapack


def gels(a, b):
    lwork = int(lapack.dgels_lwork(*a.shape, 1)[0])
    return lambda: lapack.dgels(a, b, lwork=lwork)[1], lambda x: x[: a.shape[1], 0]


def ormqr(a, b):
    (factors, tau), _ = linalg.qr(a, mode="raw")
    lwork = int(lapack.dormqr("L", "T", factors, tau, b, -1)[1][0])
    return lambda: lapack.dormqr("L", "T", factors, tau, b, lwork)[0], lambda x: x[:, 0]


def diagonal_of_r(result):
    return np.diag(result[1])


def qr_of_transpose(a, _):
    transposed = np.asfortranarray(a.T)
    return lambda: linalg.qr(transposed, mode="raw"), diagonal_of_r


# Each gives the work to time, and a function from its result to numbers that ours must match.
WORK = {
    "qr": lambda a, _: (lambda: linalg.qr(a, mode="raw"), diagonal_of_r),
    "economic": lambda a, _: (lambda: linalg.qr(a, mode="economic"), lambda r: r[0][-1]),
    "pivoted": lambda a, _: (lambda: linalg.qr(a, mode="raw", pivoting=True), diagonal_of_r),
    "transposed": qr_of_transpose,
    "hessenberg": lambda a, _: (lambda: linalg.hessenberg(a), lambda h: np.diag(h, -1)[:40]),
    "gels": gels,
    "gelsy": lambda a, b: (lambda: linalg.lstsq(a, b, lapack_driver="gelsy"), lambda r: r[0][:, 0]),
    "ormqr": ormqr,
    "gemm": lambda a, _: (lambda: blas.dgemm(1, a, a), lambda c: c[:, 0]),
}

prepared = {}


def answer(request):
    if "load" in request:
        prepared.clear()
        a, b = (np.asfortranarray(np.load(path)) for path in request["load"])
        prepared.update({name: WORK[name](a, b) for name in request["names"]})
        return [np.real(digest(work())).tolist() for work, digest in prepared.values()]
    work, _ = prepared[request["time"]]
    start = time.perf_counter()
    for _ in range(request["count"]):
        result = work()  # Held, so that freeing it is not timed.
    elapsed = time.perf_counter() - start
    del result
    return elapsed / request["count"]


print(json.dumps(scipy.__version__), flush=True)
for line in sys.stdin:
    print(json.dumps(answer(json.loads(line))), flush=True)
