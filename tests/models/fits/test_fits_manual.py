import doctest

from support import ROOT


def test_the_examples_in_the_manual_print_what_it_says():
    text = (ROOT / "docs/fits.md").read_text(encoding="utf-8").replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, "docs/fits.md", None, 0)
    result = doctest.DocTestRunner().run(examples)
    assert result.attempted > 10 and not result.failed
