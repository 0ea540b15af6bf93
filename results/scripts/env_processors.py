"""The lanes compiled for this processor, and for each older x86-64 one that it can stand in for.

    python results/scripts/env_processors.py [--out results/envs/processors.md]

Each row is a new process with an empty cache. Times are CPU time, on one thread.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

import gymnasium as gym
import numpy as np
from llvmlite.binding import get_host_cpu_features

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.envs.throughput import ENV_ID, REFERENCE_ID, EnvRunner, rubbing
from hydralfd_gym.lanes import instruction_set

OLDER = {"AVX2": ["avx2", "avx", "fma"], "AVX": ["avx"], "SSE4.2": ["sse4.2"], "SSE2": ["sse2"]}
COUNT, STEPS = 11, 150


def measure() -> dict[str, Any]:
    made, began = {"backend": "planar", "condition": "hard"}, time.process_time()
    envs, actions = gym.make_vec(ENV_ID, COUNT, **made), rubbing(STEPS)
    envs.reset(seed=0)
    steps = [envs.step(np.tile(action, (COUNT, 1))) for action in actions]
    compiling, env, equal = time.process_time() - began, gym.make(ENV_ID, **made), 0
    for row in range(COUNT):
        ours, ended = [env.reset(seed=row)[0]], False
        for action in actions:
            observation, _, ended, *_ = (env.reset()[0], 0, False) if ended else env.step(action)
            ours.append(observation)
        equal += np.array_equal(ours[1:], [step[0][row] for step in steps])
    runners = EnvRunner(ENV_ID, 256, backend="planar", threads=1), EnvRunner(REFERENCE_ID)
    rates = [[each.rate(0.1, time.process_time) for each in runners] for _ in range(5)]
    return {
        "name": instruction_set(),
        "compiling": compiling,
        "equal": int(equal),
        "ratio": median(ours / theirs for ours, theirs in rates),
        "tips": [step[4]["tip_position"].tolist() for step in steps],
    }


def measured_with(features: list[str]) -> dict[str, Any]:
    flags = ",".join(f"+{feature}" for feature in features)
    target = {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": flags} if features else {}
    with tempfile.TemporaryDirectory() as cache:
        variables = os.environ | target | {"HYDRALFD_CACHE_DIR": cache}
        return json.loads(
            subprocess.check_output([sys.executable, __file__, "--one"], env=variables)
        )


def table() -> str:
    own, offered = measured_with([]), get_host_cpu_features()
    results = {f"This processor's own ({own['name']})": own}
    for name, features in OLDER.items():
        if all(map(offered.get, features)):
            results[f"{name} alone"] = measured_with(features)
    rows = [
        [
            name,
            f"{result['ratio']:.1f}",
            f"{result['compiling']:.0f}",
            f"{result['equal']} of {COUNT}",
            f"{np.abs(np.subtract(result['tips'], own['tips'])).max():.0e}",
        ]
        for name, result in results.items()
    ]
    header = ["Instructions", f"256 envs on one thread ÷ {REFERENCE_ID}", "First compile [s]"]
    header += ["Envs equal to a single one", "Tip from the first row's [m]"]
    return Table("Processors", header, rows).markdown()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("results/envs/processors.md"))
    parser.add_argument("--one", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.one:
        print(json.dumps(measure()))
    else:
        text = table()
        write_atomically(arguments.out, text)
        print(text)
