import gymnasium
import numpy as np
import pytest
import stl_enforce as stl
from gymnasium.utils.env_checker import check_env
from stl_enforce.gym import Shield

ALTERNATE = stl.Policy("period 20ms; output push: int in [0, 1]; rule a: always eventually[0, 20ms] push == 0")
TORQUE = "period 50ms; output torque in [-2, 2]; "


def started(name, spec, **options):
    env = Shield(gymnasium.make(name), spec, **options)
    env.reset(seed=1)
    return env


@pytest.mark.filterwarnings("ignore")
def test_it_is_an_environment_by_gymnasiums_own_check():
    check_env(started("CartPole-v1", ALTERNATE), skip_render_check=True)
    check_env(started("Pendulum-v1", TORQUE + "always torque <= 0.1"), skip_render_check=True)


def test_the_mask_is_exactly_what_goes_uncorrected():
    spec = "period 20ms; input x; output push: int in [0, 1]; always (x > 0 -> eventually[0, 40ms] push == 0)"
    env, masked = started("CartPole-v1", spec, inputs=["x", None, None, None]), 0
    for action in (np.random.default_rng(1).random(300) < 0.8).astype(int):
        is_allowed = env.action_masks()[action]
        _, _, terminated, _, info = env.step(action)
        assert info["corrected"] != is_allowed and (info["action"] == action) == is_allowed
        masked += not is_allowed
        if terminated:
            env.reset()
    assert masked > 10


def test_an_action_in_32_bits_is_rounded_to_its_safe_side():
    info = started("Pendulum-v1", TORQUE + "always torque <= 0.1").step(np.float32([1]))[4]
    assert info["action"].dtype == np.float32 and 0.0999999 < float(info["action"][0]) <= 0.1
    assert started("Pendulum-v1", TORQUE + "always torque == 0.1").step(np.float32([1]))[4]["action"].tolist() == [0.1]
    assert not started("Pendulum-v1", TORQUE + "always torque <= 1").step([0.3])[4]["corrected"]


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_vector_environments_share_a_policy_but_no_state(mode):
    envs = gymnasium.make_vec("CartPole-v1", 2, mode, wrappers=[lambda env: Shield(env, ALTERNATE)])
    envs.reset(seed=1)
    assert envs.step(np.array([1, 0]))[4]["action_mask"].tolist() == [[1, 0], [1, 1]]
    assert envs.step(np.array([1, 1]))[4]["corrected"].tolist() == [True, False]
    envs.close()


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("output push: int in [0, 1]; always push <= 1", "period"),
        ("period 1s; output push in [0, 1]; always push <= 1", r"`output push: int in \[0, 1\]`"),
        ("period 1s; output push: int in [0, 2]; always push <= 1", "leave the action space"),
        ("period 1s; always (a <= 1 and b <= 1)", "outputs are"),
        ("period 1s; input x; output push: bool; always (x > 0 -> push)", "pass `inputs`"),
    ],
)
def test_a_spec_that_does_not_fit_is_refused(spec, message):
    with pytest.raises(ValueError, match=message):
        Shield(gymnasium.make("CartPole-v1"), spec)


class Keyed(gymnasium.Env):
    spaces = gymnasium.spaces
    observation_space = spaces.Dict(m=spaces.Text(4), p=spaces.Box(0, 9, (2,)))
    action_space = spaces.Discrete(3)

    def reset(self, *, seed=None, options=None):
        return {"p": np.float32([0, 1]), "m": "1"}, {}


@pytest.mark.parametrize("inputs", [None, ["m", None, "p[1]"]])
def test_a_dict_gives_texts_and_the_entries_of_arrays(inputs):
    spec = 'period 1s; input m; input p[1]; output a: int in [0, 2]; always (m == "1" and p[1] > 0 -> a <= 1)'
    assert Shield(Keyed(), spec, inputs).reset()[1]["action_mask"].tolist() == [1, 1, 0]
