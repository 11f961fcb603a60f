"""`humpyard calc`."""

import typer

from humpyard.pipelines.cli.calc import capacity, safety


def register(app: typer.Typer) -> None:
    calc = typer.Typer(no_args_is_help=True, help="Calculators that need no records.")
    capacity.register(calc)
    safety.register(calc)
    app.add_typer(calc, name="calc")
