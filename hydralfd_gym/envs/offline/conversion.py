"""Converting demonstrations to dataset episodes by replaying them in an env."""

import json
import warnings
from dataclasses import replace
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.envs.registration import EnvSpec
from numpy.typing import NDArray

from hydralfd_gym.demos import Demonstration
from hydralfd_gym.envs.encoding import without_drift
from hydralfd_gym.envs.offline.episode import Episode, run
from hydralfd_gym.envs.offline.reenactment import reenact
from hydralfd_gym.envs.variants import RANDOM
from hydralfd_gym.errors import InputError

REPLAYED, CORRECTED, RECORDED = "replayed", "replayed with drift correction", "as recorded"
LENIENT_STEPS = 90_000  # an hour
SAME_START = 1e-3  # the largest difference in the first observation, in its own units


class Converter:
    """Turns demonstrations into episodes of `gym.make(spec, **settings)`, one at a time.

    A setting that is not given is taken from the demonstrations: the action mode and the engine
    from the first, and the variant and the condition from each. With no `spec`, nothing is
    simulated, and the recorded observations and actions are used as they are.
    """

    def __init__(self, spec: EnvSpec | None, settings: dict[str, Any], images: int | None) -> None:
        self._spec, self._given, self._images = spec, dict(settings), images
        self._envs: dict[str, gym.Env[Any, Any]] = {}
        self._first_world: dict[str, Any] = {}
        self._variants: set[int] = set()
        self._lenient, self._count = False, 0

    def convert(self, demo: Demonstration) -> Episode:
        """The episode of the next demonstration."""
        self._count += 1
        if self._spec is None:
            return self._as_recorded(demo)
        given = self._given
        given.setdefault("action_mode", "velocity" if demo.actions is None else "impedance")
        given.setdefault("backend", demo.metadata.get("backend", "mujoco"))
        world = self._world_of(demo)
        if demo.actions is None or given["action_mode"] != "impedance":
            episode = reenact(self._env(**world), demo, self._count - 1)
        elif demo.env_seed is None:
            episode = self._as_recorded(demo)
        else:
            episode = self._replayed(demo, demo.env_seed, world)
        episode.options["variant"] = world["variant"]
        return episode

    def dataset_spec(self, for_evaluation: bool = False) -> EnvSpec | None:
        """Return the env spec for the episodes so far. The spec for evaluation is never lenient."""
        if self._spec is None:
            return None
        variant = RANDOM if len(self._variants) > 1 else min(self._variants)
        lenient = self._lenient and not for_evaluation
        return self._spec_with(lenient, **self._first_world | {"variant": variant})

    def close(self) -> None:
        for env in self._envs.values():
            env.close()

    def _world_of(self, demo: Demonstration) -> dict[str, Any]:
        assert self._spec is not None
        cycle = 1 + len(self._env().get_wrapper_attr("_batch").config.task.variants)
        variant = self._given.get("variant", demo.variant or 0) % cycle
        if demo.variant is not None and demo.variant % cycle != variant:
            raise InputError(
                f"{self._name(demo)} was recorded on variant {demo.variant}, not {variant}. Leave "
                "the variant out: each recording knows its own."
            )
        text = demo.metadata.get("condition", "nominal") if demo.env_seed is not None else "nominal"
        condition = self._given.get("condition", json.loads(text) if text[:1] == "{" else text)
        world = {"variant": variant, "condition": condition}
        self._variants.add(variant)
        self._first_world = self._first_world or world
        if condition != self._first_world["condition"]:
            warnings.warn(
                f"The dataset's env has the condition {self._first_world['condition']!r}. To "
                f"replay the episodes that were recorded in {condition!r}, set that condition.",
                stacklevel=4,
            )
        return world

    def _replayed(self, demo: Demonstration, seed: int, world: dict[str, Any]) -> Episode:
        """Replay the recorded actions open loop, from the recording's seed.

        If the recording succeeded and the replay fails, try lenient rules, then drift correction,
        then both.
        """
        actions, recorded = demo.actions, demo.observations
        assert actions is not None and recorded is not None

        def open_loop(step: int, _: Any) -> NDArray[np.float32] | None:
            return actions[step] if step < len(actions) else None

        def corrected(step: int, observation: Any) -> NDArray[np.float32] | None:
            if step == len(actions):
                return None
            return without_drift(actions[step], recorded[step], observation)

        first = run(self._env(**world), open_loop, seed, {}, REPLAYED)
        self._check_start(demo, first.observations[0])
        if first.success or demo.metadata.get("success") != "True":
            return first
        for controller, source, lenient in (
            (open_loop, REPLAYED, True),
            (corrected, CORRECTED, False),
            (corrected, CORRECTED, True),
        ):
            episode = run(self._env(**world, lenient=lenient), controller, seed, {}, source)
            if episode.success:
                self._lenient |= lenient
                return replace(episode, source=source + ", lenient" * lenient)
        return first

    def _check_start(self, demo: Demonstration, observation: NDArray[np.float32]) -> None:
        assert demo.observations is not None
        if self._given.keys() & {"condition", "observe_variant"}:
            return
        recorded = demo.observations[0]
        if recorded.shape != observation.shape or abs(recorded - observation).max() > SAME_START:
            raise InputError(
                f"{self._name(demo)} does not begin as the env does with its seed, so it was "
                "recorded on another rig or task. Give the rig that it was recorded on."
            )

    def _as_recorded(self, demo: Demonstration) -> Episode:
        """Use the recording without simulating. The reward is 1 at the end of a success, else 0."""
        if demo.observations is None or demo.actions is None:
            raise InputError(f"{self._name(demo)} holds no actions. Name its task.")
        if self._images:
            raise InputError(f"{self._name(demo)} has no simulated world to draw images of.")
        success = np.zeros(len(demo.observations), bool)
        success[-1] = demo.metadata.get("success", "True") == "True"
        arrays = demo.observations, demo.actions, success[1:].astype(float)
        return Episode(*arrays, bool(success[-1]), {"is_success": success}, RECORDED)

    def _spec_with(self, lenient: bool = False, **world: Any) -> EnvSpec:
        assert self._spec is not None
        settings = self._spec.kwargs | self._given | world | ({"lenient": True} if lenient else {})
        if self._images:
            settings |= {"render_mode": "rgb_array", "width": self._images, "height": self._images}
        limit = settings.pop("max_episode_steps", self._spec.max_episode_steps)
        limit = LENIENT_STEPS if lenient else limit
        return replace(self._spec, kwargs=settings, max_episode_steps=limit)

    def _env(self, **world: Any) -> gym.Env[Any, Any]:
        if (key := repr(world)) not in self._envs:
            self._envs[key] = gym.make(self._spec_with(**world), disable_env_checker=True)
        return self._envs[key]

    def _name(self, demo: Demonstration) -> str:
        return demo.name or f"Demonstration {self._count}"
