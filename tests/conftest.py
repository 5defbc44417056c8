import pytest

pytest.register_assert_rewrite("helpers", "drawing")


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Every test starts in an empty working folder."""
    monkeypatch.chdir(tmp_path)
