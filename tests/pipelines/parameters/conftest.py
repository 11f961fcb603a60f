import pytest

from support import run_steps
from support.parameters import SECOND, THIRD, Site


@pytest.fixture(scope="session")
def steppe(tmp_path_factory):
    """One mast and one stretch, after its first night. Copy it before changing it."""
    return Site.after_first_night(tmp_path_factory.mktemp("steppe"), "steppe")


@pytest.fixture(scope="session")
def measured_ahead(steppe, tmp_path_factory):
    site = steppe.copy_to(tmp_path_factory.mktemp("ahead") / "site")
    for day in (SECOND, THIRD):
        site.deliver(day)
    for day in (SECOND, THIRD):
        run_steps(site.folder, site.out, "safety", as_of=day)
    return site


@pytest.fixture
def site(measured_ahead, tmp_path):
    """The first night is published; the next two are measured, and wait to be judged."""
    return measured_ahead.copy_to(tmp_path / "site")
