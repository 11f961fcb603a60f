from humpyard.pipelines.config.reference import page
from support import ROOT


def test_the_configuration_page_is_current():
    assert (ROOT / "docs/configuration.md").read_text("utf-8") == page(), "run `make docs`"
