"""python fit_csv.py READER [FILE]: fits the last column on the others, and prints the coefficients
and their standard errors. With no file it prints the reader's version.

The fit is the quickest that is as accurate as ours: a QR in cache-sized blocks, with no import
but NumPy. The normal equations would lose half the digits.
"""

import json
import sys

import numpy as np

reader, *path = sys.argv[1:]
library = __import__("polars" if reader == "polars" else "pandas")
if not path:
    extra = f", with pyarrow {__import__('pyarrow').__version__}" if reader == "pyarrow" else ""
    print(library.__version__ + extra)
    sys.exit()

frame = library.read_csv(path[0], **({"engine": "pyarrow"} if reader == "pyarrow" else {}))
columns = [frame[name].to_numpy() for name in frame.columns]
m, n, step = len(frame), len(columns), 2048
triangles = []
for start in range(0, m, step):
    block = np.empty((min(step, m - start), n + 1), order="F")
    block[:, 0] = 1
    for j, column in enumerate(columns, 1):
        block[:, j] = column[start : start + step]
    triangles.append(np.linalg.qr(block, mode="r"))
r = np.linalg.qr(np.vstack(triangles), mode="r")
inverse = np.linalg.inv(r[:n, :n])
errors = np.linalg.norm(inverse, axis=1) * abs(r[n, n]) / np.sqrt(m - n)
print(json.dumps({"coefficients": list(inverse @ r[:n, n]), "standardErrors": list(errors)}))
