"""Functions that differ are told apart, wherever their file lies."""

import runpy

import pytest
from helpers import write

import relaysim
from relaysim.user_code.loading import wrap
from relaysim.user_code.modules import is_library

LAWS = """
import numpy as np
written = [lambda d: 35 + 30 * np.log10(d), lambda d: 45 + 30 * np.log10(d)]
looped = [lambda d, at_1m=at_1m: at_1m + 30 * np.log10(d) for at_1m in (35, 45)]

def make(at_1m):
    def law(d, at_1m=at_1m):
        return at_1m + 30 * np.log10(d)
    return law

made = [make(35), make(45)]
"""


@pytest.mark.parametrize("folder", ["ros-packages", "lib/site-packages"])
@pytest.mark.parametrize("laws", ["written", "looped", "made"])
def test_two_laws_that_are_10_db_apart_give_two_rows(folder, laws):
    swept = runpy.run_path(str(write(f"{folder}/laws.py", LAWS).absolute()))[laws]
    runs = relaysim.sweep({"sweep": {"path_loss": swept}}, methods="exact", realizations=1)
    assert (runs.power_w / runs.power_w[0]).tolist() == pytest.approx([1, 10])


def test_an_edit_under_a_folder_whose_name_ends_in_packages_is_noticed():
    def digest(loss_db):
        path = write("ros-packages/law.py", f"def law(d):\n    return d + {loss_db}").absolute()
        return wrap(runpy.run_path(str(path))["law"]).digest

    assert digest(1) == digest(1) != digest(2)


def test_only_pythons_own_folders_hold_libraries():
    assert is_library(pytest.__file__)
    assert is_library("/usr/lib/python3/dist-packages/yaml.py")
    assert not is_library("/home/my-site-packages/law.py")
