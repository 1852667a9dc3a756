"""The numbers of a result that every side must agree on. work.mjs and digests.mjs take the same.

Signs of factors and vectors are each library's choice, so a digest either drops them or multiplies
the factors together again.
"""

import numpy as np


def of_svd(_, result):
    u, s, v = result
    return np.concatenate([s / s[0], v @ (u[-1] * s)])


def of_mixed_svd(_, result):
    u, s, _ = result
    return np.concatenate([np.log(s), abs(u[-1])])


def of_eigh(_, result):
    values, v = result
    return np.concatenate([values / abs(values).max(), v @ (v[-1] * values)])


def complex_pairs(re, im, packed):
    """LAPACK keeps the vector of a conjugate pair as two real columns."""
    v, j = packed.astype(complex), 0
    while j < len(re):
        if im[j] != 0:
            v[:, j] = packed[:, j] + 1j * packed[:, j + 1]
            v[:, j + 1] = v[:, j].conj()
        j += 1 if im[j] == 0 else 2
    return re + 1j * im, v


def of_eig(problem, result):
    values, v = complex_pairs(*result) if len(result) == 3 else result
    residuals = abs(problem.a[-1] @ v - values * v[-1]) / np.linalg.norm(v, axis=0)
    return np.concatenate([np.sort(values.real), np.sort(values.imag), residuals])


def of_stack(_, result):
    """Each member's middle value, and the top right entry of its factors' product."""
    u, s, v = result if len(result) == 3 else (result[1], *result)
    return np.concatenate([s[:, 1], (u[:, 0] * s * v[:, -1]).sum(1)])


DIGESTS = {
    **dict.fromkeys(("qr", "lq", "pivoted", "insertColumn", "deleteRow", "update"), lambda _, x: abs(x.diagonal())),
    **dict.fromkeys(("hessenberg", "hermitian"), lambda _, x: abs(x.diagonal(-1)[:40])),
    **dict.fromkeys(("thin", "gemm", "cholesky"), lambda _, x: abs(x[-1])),
    **dict.fromkeys(("qrBatch", "qrBatchQ", "adjoint"), lambda _, x: abs(x)),
    **dict.fromkeys(("svdBatch", "eighBatch"), of_stack),
    "svd": of_svd,
    "mixedSvd": of_mixed_svd,
    "eigh": of_eigh,
    "eig": of_eig,
}


def digest(problem, result):
    """At most 128 of the numbers, evenly spaced."""
    x = np.asarray(DIGESTS.get(problem.work, lambda _, x: x)(problem, result)).ravel()
    count = min(x.size, 128)
    return x[np.arange(count) * (x.size - 1) // max(count - 1, 1)].tolist()
