"""python serve.py PEER FOLDER: one peer's side of the benchmark. sides.mjs has the protocol."""

import json
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import drivers
import lapack
import models
import wheels
from digests import digest

PEERS = {
    "SciPy": wheels.SciPy,
    "NumPy": wheels.NumPy,
    "PyTorch": wheels.PyTorch,
    "statsmodels": wheels.Statsmodels,
    "glum": models.Glum,
    "scikit-learn": models.ScikitLearn,
    "pyfixest": models.PyFixest,
    "OpenBLAS": lapack.OpenBlas,
    "MKL": lapack.Mkl,
    "faer": drivers.Faer,
    "Eigen": drivers.Eigen,
}


def load(work, m, n, dtype, files, count=None):
    a, b = np.fromfile(files[0], dtype), np.fromfile(files[1])
    if count:
        a, b = a.reshape(count, m, n), b.reshape(count, m)
    else:
        a = a.reshape((m, n), order="F")
    groups = np.fromfile(files[2]).reshape(2, m).astype(int) if len(files) > 2 else None
    return SimpleNamespace(work=work, m=m, n=n, count=count, a=a, b=b, groups=groups)


def measure(run, least):
    calls, start = 0, time.perf_counter()
    while True:
        for _ in range(calls + 1):
            result = run()  # Held, so that freeing the last one is not timed.
        calls += calls + 1
        elapsed = time.perf_counter() - start
        if elapsed >= least:
            return elapsed / calls, result


def wait_until_idle():
    for _ in range(100):
        before = time.process_time()
        time.sleep(0.01)
        if time.process_time() - before < 0.002:
            return


class Session:
    def __init__(self, peer):
        self.peer = peer

    def load(self, **problem):
        self.problem, self.prepared = load(**problem), {}
        self.routes = self.peer.routes(self.problem)
        return {name: knobs for name, (knobs, _) in self.routes.items()}

    def time(self, route, knobs, least, check=False):
        key = json.dumps([route, knobs])
        self.peer.set_threads(knobs.pop("threads", None))
        if key not in self.prepared:
            self.prepared[key] = self.routes[route][1](**knobs)
        seconds, result = measure(self.prepared[key], least)
        return {"seconds": seconds, "digest": digest(self.problem, result) if check else None}

    def rest(self, **_):
        wait_until_idle()


def send(reply):
    print(json.dumps(reply), flush=True)


session = Session(PEERS[sys.argv[1]](Path(sys.argv[2])))
session.peer.warm_up()
send({"value": session.peer.description})
for line in sys.stdin:
    name, arguments = json.loads(line)
    try:
        send({"value": getattr(session, name)(**arguments)})
    except Exception as error:
        send({"error": repr(error)})
