"""The nightly back-test's figures on a hump; by default a new one with an unlike law."""

import tempfile
from pathlib import Path

import polars as pl
from control_trial import Trial, options_parser, print_table

from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.backtests import BACKTEST_STATUS, BACKTESTS


def main():
    options = options_parser(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        simulate = "--law", "rough", "--couplings", "speeds"
        trial = Trial.from_options(options, Path(scratch), *simulate)
        trial.run()
        night = Night.open(trial.folder, trial.out)
        status = night.tonight(BACKTEST_STATUS)
        print_table(status.columns, status.rows())
        shares = ((100 * pl.col(name)).round(1) for name in ("observed", "foretold"))
        figures = night.tonight(BACKTESTS).with_columns(cell=pl.format("{} / {}", *shares))
        if len(figures):
            table = figures.pivot("measure", index=["knowing", "cuts", "n"], values="cell")
            print("Observed / foretold, in per cent:\n")
            print_table(table.columns, table.fill_null("").rows())


if __name__ == "__main__":
    main()
