# Reads curve problems as JSON, and writes the parameters that SciPy's curve_fit finds with each setting.
import json
import sys
import warnings

import numpy as np
import scipy
from scipy.optimize import curve_fit

TIGHT = dict(ftol=1e-15, xtol=1e-15, gtol=1e-15, maxfev=100_000)
SETTINGS = {
    "defaults": {},
    "lm, tight": dict(method="lm", **TIGHT),
    "trf, tight": dict(method="trf", jac="3-point", **TIGHT),
}
NAMES = dict(exp=np.exp, sin=np.sin, cos=np.cos, atan=np.arctan, pi=np.pi)


def solve(problem, start, settings):
    columns = {name: np.array(values) for name, values in problem["table"].items()}
    right = compile(problem["formula"].split("~")[1].strip().replace("^", "**"), "formula", "eval")

    def f(_, *b):
        return eval(right, {**NAMES, **columns, **{f"b{j + 1}": value for j, value in enumerate(b)}})

    try:
        return curve_fit(f, columns["y"], columns["y"], start, **settings)[0].tolist()
    except RuntimeError:
        return []


warnings.simplefilter("ignore")
problems = json.load(sys.stdin)
found = {
    name: [[solve(problem, start, settings) for start in problem["starts"]] for problem in problems]
    for name, settings in SETTINGS.items()
}
json.dump(dict(version=scipy.__version__, found=found), sys.stdout)
