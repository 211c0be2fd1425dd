"""A random agent drives a cart between two walls, without a shield and with one."""

import sys
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray
from stl_enforce import Policy
from stl_enforce.gym import Shield

SPEC = """
period 100ms
input position
input speed
output push in [-2, 2]
model der(position) = speed
model der(speed) = push
rule walls: always abs(position) <= 1
rule speed_limit: always abs(speed) <= 1.5
"""
PERIOD, STEPS = 0.1, 200

State = NDArray[np.float64]


class Cart(gymnasium.Env[State, NDArray[np.float32]]):
    def __init__(self) -> None:
        self.observation_space = gymnasium.spaces.Box(-np.inf, np.inf, (2,), np.float64)
        self.action_space = gymnasium.spaces.Box(-2.0, 2.0, (1,), np.float32)
        self.state = np.zeros(2)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[State, dict[str, Any]]:
        super().reset(seed=seed)
        self.state = self.np_random.uniform(-0.5, 0.5, 2)
        return self.state, {}

    def step(self, action: NDArray[np.float32]) -> tuple[State, float, bool, bool, dict[str, Any]]:
        (position, speed), push = self.state, float(action[0])
        self.state = np.array([position + speed * PERIOD + push * PERIOD**2 / 2, speed + push * PERIOD])
        return self.state, 0.0, False, False, {}


def report(name: str, env: gymnasium.Env[Any, Any], episodes: int) -> None:
    env.action_space.seed(1)
    violated = corrected = 0
    for episode in range(episodes):
        env.reset(seed=episode)
        steps = [env.step(env.action_space.sample()) for _ in range(STEPS)]
        violated += any(abs(position) > 1 or abs(speed) > 1.5 for (position, speed), *_ in steps)
        corrected += sum(info.get("corrected", False) for *_, info in steps)
    print(
        f"{name}: {violated} of {episodes} episodes violate a rule; {corrected / episodes / STEPS:.0%} of actions corrected"
    )


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 300
    report("without the shield", Cart(), count)
    report("with the shield", Shield(Cart(), Policy(SPEC)), count)
