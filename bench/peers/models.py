"""Generalized linear models and absorbed effects. Each stops only once it has our digits."""

from importlib.metadata import version
from types import SimpleNamespace

import numpy as np

from wheels import Wheel, plain


class Modeller(Wheel):
    """A subclass names its `package` and `works`, and has `prepare`, which gives the call to time."""

    def __init__(self, _):
        self.description = f"{version(self.package)}, on NumPy {np.__version__}"

    def warm_up(self):
        """A small fit of each kind, since some import or compile their code at the first call."""
        random = np.random.default_rng(1)
        a, groups = np.asfortranarray(random.random((200, 2))), random.integers(0, 9, (2, 200))
        for work in self.works:
            self.prepare(SimpleNamespace(work=work, n=2, a=a, b=random.random(200).round(), groups=groups))()

    def routes(self, problem):
        return {"default": plain(self.prepare(problem))}


def coefficients(model):
    return np.append(model.intercept_, model.coef_)


class Glum(Modeller):
    package, works = "glum", ("logistic", "poisson")

    def prepare(self, problem):
        from glum import GeneralizedLinearRegressor

        family = "binomial" if problem.work == "logistic" else "poisson"
        options = {"family": family, "alpha": 0, "gradient_tol": 1e-8}
        return lambda: coefficients(GeneralizedLinearRegressor(**options).fit(problem.a, problem.b))


class ScikitLearn(Modeller):
    package, works = "scikit-learn", ("logistic", "poisson")

    def prepare(self, problem):
        from sklearn.linear_model import LogisticRegression, PoissonRegressor

        model, no_penalty = {
            "logistic": (LogisticRegression, {"C": np.inf}),
            "poisson": (PoissonRegressor, {"alpha": 0}),
        }[problem.work]
        options = {"solver": "newton-cholesky", "tol": 1e-8, **no_penalty}
        return lambda: coefficients(model(**options).fit(problem.a, problem.b))


class PyFixest(Modeller):
    package, works = "pyfixest", ("absorbed",)

    def prepare(self, problem):
        import pandas
        import pyfixest

        names = [f"x{j}" for j in range(problem.n)]
        shop, week = problem.groups
        frame = pandas.DataFrame(problem.a, columns=names).assign(y=problem.b, shop=shop, week=week)
        formula = f"y ~ {' + '.join(names)} | shop + week"

        def run():
            model = pyfixest.feols(formula, frame, vcov={"CRV1": "shop"}, copy_data=False, store_data=False, lean=True)
            return np.append(model.coef(), np.log(model.se()))

        return run
