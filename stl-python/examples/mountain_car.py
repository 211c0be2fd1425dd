"""A random agent drives gymnasium's mountain car, whose gearbox and motor have timed rules."""

import sys
from typing import Any

import gymnasium
from stl_enforce import Policy, monitor
from stl_enforce.gym import Shield

POLICY = Policy("""
period 100ms
input velocity
output gear: int in [0, 2]  # reverse, neutral, forward
rule to_reverse: always (gear == 2 -> always[0, 300ms] gear != 0)
rule to_forward: always (gear == 0 -> always[0, 300ms] gear != 2)
rule cool_down: always eventually[0, 500ms] gear == 1
rule too_fast: always (velocity > 0.01 -> always[0, 1s] gear != 2)
""")


def report(name: str, env: gymnasium.Env[Any, Any], episodes: int) -> None:
    env.action_space.seed(1)
    violated = 0
    for episode in range(episodes):
        log: dict[str, list[float]] = {"velocity": [], "gear": []}
        (_, velocity), _ = env.reset(seed=episode)
        is_over = False
        while not is_over:
            action = env.action_space.sample()
            observation, _, terminated, truncated, info = env.step(action)
            log["velocity"].append(velocity)
            log["gear"].append(info.get("action", action))
            (_, velocity), is_over = observation, terminated or truncated
        violated += monitor(POLICY, log).verdict == "violated"
    print(f"{name}: {violated} of {episodes} episodes violate a rule")


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 300
    report("without the shield", gymnasium.make("MountainCar-v0"), count)
    report("with the shield", Shield(gymnasium.make("MountainCar-v0"), POLICY, inputs=[None, "velocity"]), count)
