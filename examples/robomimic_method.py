"""Rank robomimic's own BC-RNN. Each set of demonstrations is exported, and robomimic trains on it.

Run it in an environment that has robomimic (docs/datasets.md says how):

    hydralfd bench --suite feel-quick --methods examples/robomimic_method.py:BcRnn,dmp-force

The network and the training are far smaller than in robomimic's paper, so that a fit takes under
a minute of one core. Give them more for a fair trial.
"""

import contextlib
import io
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from robomimic.config import config_factory
from robomimic.scripts.train import train
from robomimic.utils.file_utils import policy_from_checkpoint

from hydralfd_gym.demos import Demonstration
from hydralfd_gym.envs.offline import export_dataset

CPU = torch.device("cpu")


class BcRnn:
    action_mode = "impedance"

    def __init__(self, gradient_steps: int = 1500, hidden: int = 96, horizon: int = 50) -> None:
        self.config = config = config_factory("bc")
        with config.values_unlocked():
            config.observation.modalities.obs.low_dim = ["flat"]
            config.algo.rnn.update(enabled=True, horizon=horizon, hidden_dim=hidden, num_layers=1)
            config.algo.actor_layer_dims = ()
            config.algo.optim_params.policy.learning_rate.initial = 3e-3
            config.train.update(seq_length=horizon, batch_size=32, num_epochs=1)
            config.experiment.update(epoch_every_n_steps=gradient_steps, validate=False)
            config.experiment.save.every_n_epochs = 1
            config.experiment.rollout.enabled = False
            config.experiment.logging.update(terminal_output_to_txt=False, log_tb=False)

    def fit(self, demonstrations: Sequence[Demonstration]) -> "BcRnn":
        # robomimic expects observations of unit size, and actions that fill [−1, 1].
        seen = np.vstack([demo.observations for demo in demonstrations])
        taken = np.vstack([demo.actions for demo in demonstrations])
        self.mean, self.spread = seen.mean(axis=0), seen.std(axis=0) + 1e-3
        self.middle, self.span = (taken.max(0) + taken.min(0)) / 2, np.ptp(taken, axis=0) / 2 + 1e-6
        scaled = [
            replace(
                demo,
                observations=(demo.observations - self.mean) / self.spread,
                actions=(demo.actions - self.middle) / self.span,
            )
            for demo in demonstrations
        ]
        with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
            export_dataset(scaled, f"{folder}/set.hdf5", format="robomimic")
            with self.config.values_unlocked():
                self.config.train.update(data=f"{folder}/set.hdf5", output_dir=folder)
            train(self.config, CPU)
            checkpoint = str(next(Path(folder).rglob("*.pth")))
            self.policy, _ = policy_from_checkpoint(device=CPU, ckpt_path=checkpoint)
        torch.set_num_threads(1)
        return self

    def reset(self, observation: np.ndarray) -> None:
        self.policy.start_episode()

    def act(self, observation: np.ndarray) -> np.ndarray:
        with torch.no_grad():
            action = self.policy({"flat": (observation - self.mean) / self.spread})
        return self.middle + self.span * action
