"""Methods that misbehave, as a user's might."""

import os
import signal
import threading
import time
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from hydralfd_gym import LearningError

SAMPLES = ("time", "position", "force", "observations", "actions")


class Idle:
    action_mode = "velocity"

    def fit(self, demonstrations):
        return self

    def reset(self, observation):
        pass

    def act(self, observation):
        return np.zeros(2)


class Ram(Idle):
    """Hits the pallet at once, with noise from the global generator."""

    def act(self, observation):
        return np.array([np.random.uniform(-1, 0), -1.0])  # noqa: NPY002


class Refuses(Idle):
    def fit(self, demonstrations):
        raise LearningError("=1+1 <script>alert(1)</script> 100% a|b")


class CrashesInFit(Idle):
    def fit(self, demonstrations):
        raise SystemExit(3)


class CrashesInAct(Idle):
    def act(self, observation):
        return 1 / 0


class NotFinite(Idle):
    def act(self, observation):
        return [np.nan, 0.0]


class ReturnsNothing(Idle):
    def fit(self, demonstrations):
        pass


class KillsWorker(Idle):
    def fit(self, demonstrations):
        os._exit(1)


class Logged(Ram):
    """Leaves a line for each fit in $FIT_LOG. The fit numbered $FIT_STALLS hangs."""

    def fit(self, demonstrations):
        if log := os.environ.get("FIT_LOG"):
            with Path(log).open("a") as file:
                file.write(f"{os.getpid()}\n")
            if str(len(Path(log).read_text().split())) == os.environ.get("FIT_STALLS"):
                Path(f"{log}.stalled").write_text(str(os.getpid()))
                time.sleep(60)
        return self


class Spy(Ram):
    """Tells what it was given, in its refusal. It then spoils its copy."""

    def fit(self, demonstrations):
        names = sorted({name for d in demonstrations for name in (*d.extras, *d.metadata)})
        sums = [round(float(d.position.sum()), 6) for d in demonstrations]
        demonstrations[0].position[:] = 0.0
        raise LearningError(f"{names} {sums}")


class OtherSpy(Spy):
    pass


class Tunable(Idle):
    tuning_grid = ({"speed": 0.0}, {"speed": 1.0})

    def __init__(self, speed=0.0):
        self.speed = speed

    def act(self, observation):
        return np.clip(self.speed * 2 * observation[6:8], -0.5, 0.5)


class Greedy(Idle):
    tuning_grid = ({},) * 5


class Segfaults(Idle):
    def act(self, observation):
        signal.signal(signal.SIGSEGV, signal.SIG_DFL)
        signal.raise_signal(signal.SIGSEGV)


class Hangs(Idle):
    def fit(self, demonstrations):
        time.sleep(600)


class DiesFarOut(Ram):
    def reset(self, observation):
        if observation[0] > 2.65:
            os._exit(2)


class Snoop(Idle):
    """Tells all that it can find beside the samples, in its refusal."""

    def fit(self, demonstrations):
        labels = {repr(vars(d) | dict.fromkeys(SAMPLES)) for d in demonstrations}
        found = {
            "labels": [zlib.crc32(label.encode()) for label in sorted(labels)],
            "lengths": [len(d.time) for d in demonstrations],
            "seed": int(np.random.get_state()[1][0]),  # noqa: NPY002
        }
        raise LearningError(repr(found))


class Practises(Idle):
    """Counts its episodes in every place that a policy could, and tells the counts as it ends."""

    on_the_class = 0

    def fit(self, demonstrations):
        self.on_the_object, self.in_a_closure = 0, iter(range(99)).__next__
        self.uncopyable = threading.Lock()
        return self

    def reset(self, observation):
        Practises.on_the_class += 1
        self.on_the_object += 1
        raise LearningError(f"{self.on_the_class} {self.on_the_object} {self.in_a_closure()}")


class Threaded(Idle):
    """Can be neither forked nor copied: a thread of its own counts its episodes."""

    def fit(self, demonstrations):
        self.pool, self.counter = ThreadPoolExecutor(1), iter(range(99))
        self.pool.submit(int).result()
        return self

    def reset(self, observation):
        raise LearningError(f"episode {self.pool.submit(next, self.counter).result()}")


class Configured:
    def __init__(self, force_signal="estimate", gain=1):
        self.told = f"{force_signal} {gain}"

    def fit(self, demonstrations):
        raise LearningError(self.told)


class Strict(Ram):
    def fit(self, demonstrations):
        np.seterr(all="raise")
        return self


class Lax(Ram):
    def fit(self, demonstrations):
        np.exp(-1e4)  # Underflows.
        return self
