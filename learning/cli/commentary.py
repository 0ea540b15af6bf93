"""What `play` says while a graph runs: each step as it begins, and the event that ends it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from learning.execution.graph_policy import GraphPolicy
from learning.execution.runner import Passage
from learning.graph.wording import action, awaited, remedy


class Commentary:
    """A `GraphPolicy` that prints its progress."""

    def __init__(self, policy: GraphPolicy) -> None:
        self.policy, self.action_mode = policy, policy.action_mode
        self._told, self._caption = 0, ""

    def reset(self, observation: NDArray[Any]) -> None:
        self.policy.reset(observation)
        self._told = 0
        self._begins(0, 0.0)

    def act(self, observation: NDArray[Any]) -> NDArray[np.float32]:
        policy = self.policy
        command = policy.act(observation)
        fresh, self._told = policy.passages[self._told :], len(policy.passages)
        following = [*(passage.step for passage in fresh[1:]), policy.step]
        for passage, step in zip(fresh, following, strict=False):
            self._ends(passage, step is None)
            if step is not None:
                self._begins(step, passage.time)
        return command

    def finish(self, succeeded: bool) -> None:
        """Say where the episode's end found the skill, and after a failure what to demonstrate."""
        policy, nodes = self.policy, self.policy.graph.nodes
        if policy.step is not None:
            print(f"{'':10}step {policy.step + 1} was running when the episode ended")
        if succeeded:
            return
        odd = next((each for each in policy.passages if each.surprise), None)
        if policy.step is None and (failed := policy.passages[-1] if policy.missed else odd):
            index, advice = failed.step, remedy(nodes[failed.step], failed.event)
        elif policy.step is not None and any(
            way.to is not None for way in nodes[policy.step].exits
        ):
            index, advice = (
                policy.step,
                "Show that step more gently, or more briskly, in this scene.",
            )
        else:
            index = policy.passages[-1].step if policy.step is None else policy.step
            advice = (
                "Every step ran as it was taught, so the skill may measure its end from the wrong "
                "place. Show the job in this scene, and in others that differ from it."
            )
        print(f"Step {index + 1} failed. To demonstrate next: {advice}")

    def captioned(self, frame: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """The frame with the running step written along its foot."""
        from PIL import Image, ImageDraw  # Only a video needs it.

        image = Image.fromarray(frame)
        style: dict[str, Any] = {"anchor": "ld", "stroke_width": 2, "stroke_fill": "white"}
        ImageDraw.Draw(image).text(
            (8, image.height - 6), self._caption, "black", font_size=14, **style
        )
        return np.asarray(image)

    def _begins(self, step: int, time: float) -> None:
        self._say(time, f"step {step + 1}: {action(self.policy.graph.nodes[step])}")

    def _ends(self, passage: Passage, last: bool) -> None:
        node, missed = self.policy.graph.nodes[passage.step], self.policy.missed
        stopped = last and missed is not None
        if passage.surprise:
            after = "so the job may not be done" if last else "and goes on slowly"
            text = f"stopped: it {passage.surprise}" if stopped else f"{passage.surprise}, {after}"
        elif not last or missed is None:
            text = f"ended on {awaited(node, passage.event or 'distance')}" + ", done" * last
        elif passage.event is not None:
            text = f"stopped: it met {awaited(node, passage.event)} before {awaited(node, missed)}"
        else:
            within = f" within {node.guard.reach:.2g} m" if node.guard else ""
            text = f"stopped: it missed {awaited(node, missed)}{within}"
        self._say(passage.time, f"step {passage.step + 1} {text}")

    def _say(self, time: float, text: str) -> None:
        self._caption = text
        print(f"{time:6.2f} s  {text}", flush=True)
