"""A shield round a gymnasium environment. It needs the extra `stl-enforce[gym]`."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from os import PathLike
from typing import Any, SupportsFloat

import gymnasium
import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from ._native import Enforcer, Policy, SpecError

__all__ = ["Shield"]


class Shield(gymnasium.Wrapper[Any, Any, Any, Any], gymnasium.utils.RecordConstructorArgs):
    """Corrects each action before the environment gets it. A step is one tick of the spec's period.

    The entries of an action are the spec's outputs, in the order declared. The entries of an observation are its inputs
    likewise, or by name if it is a dict. Otherwise, `inputs` is a name or None for each entry, or a function from an
    observation to the inputs by name.

    After a step, `info` has the `action` that was taken, whether it was `corrected`, the rules that it was
    `corrected_by`, and what it `missed`. With a `Discrete` space, `action_mask` has a 1 for each action that the next step
    will leave as it is. Give several shields the same `Policy`, so that it is compiled once.
    """

    def __init__(
        self,
        env: gymnasium.Env[Any, Any],
        spec: str | PathLike[str] | Policy,
        inputs: Sequence[str | None] | Callable[[Any], Mapping[str, Any]] | None = None,
    ) -> None:
        gymnasium.utils.RecordConstructorArgs.__init__(self, spec=spec, inputs=inputs)
        gymnasium.Wrapper.__init__(self, env)
        self._enforcer = Enforcer(spec)
        self._policy = policy = self._enforcer.policy
        if policy.period is None:
            raise SpecError("a shield needs the time of one step of the environment, as in `period 20ms`")
        _check_actions(policy, env.action_space)
        self._observe = inputs if callable(inputs) else _observer(policy, env.observation_space, inputs)
        self._outputs = [policy.signals.index(name) for name in policy.outputs]
        self._row: list[Any] | None = None

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        """Starts the environment and the spec's time again."""
        observation, info = self.env.reset(seed=seed, options=options)
        self._enforcer.reset()
        return observation, {**info, **self._take(observation)}

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        """Steps the environment with the allowed action that is nearest to this one."""
        space, requests = self.action_space, np.asarray(action, dtype=np.float64).ravel()
        row = self._with(requests.tolist())
        is_narrow = space.dtype == np.float32
        released = (self._enforcer._step_in_32_bits(row) if is_narrow else self._enforcer.step(row))[self._outputs]
        rounded = requests.astype(np.float32) if is_narrow else requests
        typed = released.astype(space.dtype)
        # Where no value of the space's type is allowed, the rules matter more than the type.
        taken = (typed if np.array_equal(typed, released) else released).reshape(space.shape or ())[()]
        own = {
            "action": taken,
            "corrected": not any(np.array_equal(released, it) for it in (requests, rounded)),
            "corrected_by": self._enforcer.corrected_by,
            "missed": self._enforcer.missed,
        }
        observation, reward, terminated, truncated, info = self.env.step(taken)
        return observation, reward, terminated, truncated, {**info, **own, **self._take(observation)}

    def action_masks(self) -> NDArray[np.bool_]:
        """For each action of a `Discrete` space, whether the next step will leave it as it is."""
        space = self.action_space
        if not isinstance(space, spaces.Discrete):
            raise TypeError(f"only a Discrete action space has a mask, and this is {space}")
        return np.array(
            [self._enforcer._allows(self._with([action])) for action in range(space.start, space.start + space.n)]
        )

    def _take(self, observation: Any) -> dict[str, Any]:
        inputs = self._observe(observation)
        if missing := [name for name in self._policy.inputs if name not in inputs]:
            raise ValueError(f"the observation gives no value for the input `{missing[0]}`")
        self._row = [inputs[name] if name in self._policy.inputs else 0.0 for name in self._policy.signals]
        has_mask = isinstance(self.action_space, spaces.Discrete)
        return {"action_mask": self.action_masks().astype(np.int8)} if has_mask else {}

    def _with(self, requests: Sequence[float]) -> list[Any]:
        if self._row is None:
            raise gymnasium.error.ResetNeeded("call `reset` before the first step")
        if len(requests) != len(self._outputs):
            raise ValueError(f"the action has {len(requests)} entries, but the spec {len(self._outputs)} outputs")
        row = self._row.copy()
        for position, request in zip(self._outputs, requests, strict=True):
            row[position] = request
        return row


def _observer(
    policy: Policy, space: spaces.Space[Any], names: Sequence[str | None] | None
) -> Callable[[Any], Mapping[str, Any]]:
    if not policy.inputs:
        return lambda _: {}
    if names is None and isinstance(space, spaces.Dict):
        columns = dict(zip(policy.signals, policy._source.column_names, strict=True))

        def by_key(observation: Any) -> dict[str, Any]:
            entries = dict(_entries(observation))
            return {name: entries[column] for name, column in columns.items() if column in entries}

        return by_key
    listed = policy.inputs if names is None else names
    size = len(list(_entries(copy.deepcopy(space).sample())))
    if len(listed) != size:
        raise ValueError(
            f"an observation has {size} entries, but the inputs are {list(listed)}; pass `inputs` to match them"
        )

    def by_position(observation: Any) -> dict[str, Any]:
        entries = _entries(
            {key: observation[key] for key in space.spaces} if isinstance(space, spaces.Dict) else observation
        )
        return {name: value for name, (_, value) in zip(listed, entries, strict=True) if name}

    return by_position


def _entries(observation: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Each number or text in an observation, with a name such as `arm.angle[0]`."""
    if isinstance(observation, Mapping):
        for key, part in observation.items():
            yield from _entries(part, f"{name}.{key}" if name else str(key))
    elif isinstance(observation, tuple):
        for index, part in enumerate(observation):
            yield from _entries(part, f"{name}[{index}]")
    elif np.size(observation) == 1:
        yield name, np.asarray(observation).item()
    else:
        yield from ((f"{name}[{index}]", value) for index, value in enumerate(np.ravel(observation).tolist()))


def _check_actions(policy: Policy, space: spaces.Space[Any]) -> None:
    """Refuses a spec that could release what is no action. The environment would clip it, and the proof would not hold."""
    low: Any
    high: Any
    if isinstance(space, spaces.Box):
        low, high = space.low, space.high
    elif isinstance(space, spaces.Discrete):
        low, high = space.start, space.start + space.n - 1
    elif isinstance(space, spaces.MultiDiscrete):
        low, high = space.start, space.start + space.nvec - 1
    elif isinstance(space, spaces.MultiBinary):
        low, high = np.zeros(space.shape), np.ones(space.shape)
    else:
        raise TypeError(f"a shield takes a Box, Discrete, MultiDiscrete or MultiBinary action space, not {space}")
    if np.size(low) != len(policy.outputs):
        raise SpecError(f"an action has {np.size(low)} entries, but the spec's outputs are {list(policy.outputs)}")
    is_whole = not np.issubdtype(space.dtype, np.floating)
    outputs = [signal for signal in policy._source.signals if signal[1]]
    for (name, _, is_whole_output, ends), least, most in zip(outputs, np.ravel(low), np.ravel(high), strict=True):
        # A range of [-0.1, 0.1] fits a space that has these ends in 32 bits.
        own = ends if is_whole else np.array(ends).astype(space.dtype)
        if own[0] < least or own[1] > most or (is_whole and not is_whole_output):
            kind = ": int" if is_whole else ""
            raise SpecError(
                f"`{name}` could leave the action space; declare it as `output {name}{kind} in [{least}, {most}]`"
            )
