import copy
import pickle

import numpy as np
import pandas as pd
import pytest
import stl_enforce as stl

RAMP = "period 1s; output v rate 2 initial 0"


def test_a_copy_goes_its_own_way_and_reset_starts_again():
    enforcer = stl.Enforcer(RAMP)
    enforcer.step([9])
    for twin in [enforcer.copy(), copy.copy(enforcer), copy.deepcopy(enforcer)]:
        assert [twin.step([9])[0], twin.step([9])[0]] == [4, 6]
    assert enforcer.step(np.float32([-9]))[0] == 0
    enforcer.reset()
    assert enforcer.step(pd.Series({"v": 9})) == {"v": 2}


def test_by_name_other_keys_and_types_are_kept():
    enforcer = stl.Enforcer('period 1s; input mode; output on: bool; rule off: always (mode == "LAND" -> not on)')
    sample = {"mode": "LAND", "on": True, "note": [1]}
    assert enforcer.step(sample) == {"mode": "LAND", "on": False, "note": [1]} and sample["on"] is True
    assert (enforcer.corrected_by, enforcer.missed) == (("off",), ())
    assert enforcer.step({"mode": None, "on": True})["on"] is False
    assert enforcer.step({"mode": "FLY", "on": True})["on"] is True


def test_a_deadline_between_samples_is_an_added_row():
    enforcer = stl.Enforcer("eventually[0, 2] v == 0")
    enforcer.step([9], 0)
    early = enforcer.copy()
    assert early.advance_to(early.next_wake) == [(2, [0])]
    assert enforcer.step([8], 3) == [8] and enforcer.added == [(2, [0])]
    with pytest.raises(stl.TraceError, match="needs its `time`"):
        enforcer.step([8])


@pytest.mark.parametrize("sample", [[], [1, 2], {"w": 1}, ["fast"], np.zeros((2, 2))])
def test_a_refused_sample_changes_nothing(sample):
    enforcer = stl.Enforcer(RAMP)
    enforcer.step([9])
    with pytest.raises(stl.TraceError):
        enforcer.step(sample)
    assert enforcer.step([9]) == [4]


def test_a_pickled_policy_keeps_its_options():
    policy = pickle.loads(pickle.dumps(stl.Policy("always v <= 3", margin=0.5)))
    assert stl.Enforcer(policy).step([9], 0) == [2.5]
