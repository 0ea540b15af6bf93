"""The methods of a run: installed ones by name, a user's as `FILE.py:Class`, and references."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from hydralfd_gym.benchmark.method import Policy
from hydralfd_gym.benchmark.references import blind_policy, expert_policy, has_references
from hydralfd_gym.errors import HydraLfDError, InputError, unknown_name
from hydralfd_gym.plugins import load_plugin, plugin_names
from hydralfd_gym.tasks import Task
from hydralfd_gym.user_code import UserFile, names_a_file
from hydralfd_gym.user_code.loading import COMMON_NAMES

# These three know their task or see the scene, so they are reference rows and are not ranked.
OPERATOR, EXPERT, BLIND = "operator", "expert", "blind"
REFERENCE_POLICIES = (EXPERT, BLIND)
FLOORS = (BLIND, "soft-replay")
REFERENCES = (EXPERT, *FLOORS, OPERATOR, "replay")

_installed = cache(load_plugin)  # Finding an entry point takes longer than an episode.


@dataclass(frozen=True)
class MethodSpec:
    """What is needed to build a method in another process, or on another machine.

    Attributes:
        name: the label in the results.
        origin: the entry point, or the user's class. None for a row from an earlier run.
        settings: the constructor's keywords for each task that it was tuned on.
    """

    name: str
    origin: str | UserFile | None
    settings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    @property
    def file(self) -> UserFile | None:
        return self.origin if isinstance(self.origin, UserFile) else None

    @property
    def learns(self) -> bool:
        """Whether this run fits it, unlike a stored row, `operator`, `expert` or `blind`."""
        return self.origin not in (None, OPERATOR, *REFERENCE_POLICIES)

    @property
    def is_users(self) -> bool:
        """Whether its class is from a user's file or from another package."""
        if self.file or not self.learns:
            return self.learns
        return self.load().__module__.partition(".")[0] not in COMMON_NAMES

    def runs_on(self, task: Task) -> bool:
        """Whether it can run the task. Only `expert` and `blind` are limited to some tasks."""
        if self.file or self.name not in REFERENCE_POLICIES:
            return True
        try:
            return has_references(task) and reference_policy(self.name, task) is not None
        except InputError:
            return False

    def load(self) -> Any:
        """The method's class."""
        if (file := self.file) is None:
            return _installed("method", self.origin)
        methods = {
            name: value
            for name, value in vars(file.module()).items()
            if isinstance(value, type) and callable(getattr(value, "fit", None))
        }
        if not methods:
            raise InputError(f"{file.path} has no class with a method `fit`. Define one.")
        if file.symbol not in methods:
            raise unknown_name(f"method class in {file.path.name}:", file.symbol, methods)
        return methods[file.symbol]


def reference_policy(name: str, task: Task) -> Policy:
    return (expert_policy if name == EXPERT else blind_policy)(task)


def find_method(text: str) -> MethodSpec:
    """Resolve a name from the command line or a suite. None of the method's code runs yet."""
    if names_a_file(text):
        file = UserFile.read(text)
        return MethodSpec(file.symbol, file)
    if text not in (names := [*plugin_names("method"), OPERATOR, *REFERENCE_POLICIES]):
        raise unknown_name("method", text, [*names, "or your own as FILE.py:Class"])
    return MethodSpec(text, text)


def built_in_method(name: str) -> MethodSpec | None:
    """Our own method or reference row of this name, if there is one and it loads."""
    try:
        spec = find_method(name) if not names_a_file(name) else None
        return None if spec is None or spec.is_users else spec
    except HydraLfDError:
        return None
