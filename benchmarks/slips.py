"""Plants each slip in a copy of a hump, and prints whether it was harmless, or held and named.

python benchmarks/slips.py HUMP [SLIP ...] [--days 4] [--keep DIR]

Harmless: class means within 6 %, their sds within 15 % and every retarder's power within 8 % of
the clean run. With --keep, a second run repeats only the diagnoses.
"""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

from planted_slips import SLIPS, NotOnThisHump, Plant

from humpyard.errors import HumpyardError
from humpyard.pipelines.night import Night
from humpyard.pipelines.tables.diagnoses import DIAGNOSES
from steps import NEEDS, step

HARMLESS = 0.06, 0.15, 0.08
MOST_DIAGNOSES = 4


def steps_before(name: str) -> list[str]:
    needed = {each for need in NEEDS[name] for each in (need, *steps_before(need))}
    return [each for each in NEEDS if each in needed]


def diagnosed(source: Path, work: Path, days: int, plant: Plant | None) -> tuple[Night, float]:
    """The night of a copy with the first daily files, and the diagnoses' CPU time in seconds."""
    hump, out, done = work / source.name, work / "out", work / "done"
    if not done.exists():
        shutil.rmtree(work, ignore_errors=True)
        for folder in (source, *(each for each in source.iterdir() if each.is_dir())):
            (copy := hump / folder.relative_to(source)).mkdir(parents=True)
            files = sorted(each for each in folder.iterdir() if each.is_file())
            for file in files if folder == source else files[:days]:
                shutil.copyfile(file, copy / file.name)
        if plant:
            plant(hump)
        for name in steps_before("diagnoses"):
            step(name).run(Night.open(hump, out))
        done.touch()
    run, started_s = step("diagnoses").run, time.process_time()
    run(Night.open(hump, out))
    return Night.open(hump, out), time.process_time() - started_s


def harm(night: Night, clean: Night) -> tuple[float, float, float]:
    """The worst relative change of a class mean, a class sd and a retarder's power."""
    gammas = [(night.gammas[name], gamma) for name, gamma in clean.gammas.items()]
    powers = [(night.power_ratios[name], ratio) for name, ratio in clean.power_ratios.items()]
    return (
        max(abs(got.mean_n_kn / right.mean_n_kn - 1) for got, right in gammas),
        max(abs(got.sd_n_kn / right.sd_n_kn - 1) for got, right in gammas),
        max((abs(got / right - 1) for got, right in powers if got and right), default=0.0),
    )


def verdict(name: str, night: Night, clean: Night) -> tuple[bool, str]:
    rows, slip, changes = night.tonight(DIAGNOSES), SLIPS[name], harm(night, clean)
    named = any(slip.words in text for text in rows.filter(kind=slip.kind)["message"])
    harmless = all(change <= most for change, most in zip(changes, HARMLESS, strict=True))
    state = "held" if night.doubts else "harmless" if harmless else "WRONG"
    passed = len(rows) <= MOST_DIAGNOSES and (named if night.doubts else harmless)
    figures = " ".join(f"{change:4.0%}" for change in changes)
    return passed, f"{state:9}{'named' if named else 'unnamed':8}{figures}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hump", type=Path)
    parser.add_argument("slips", nargs="*", default=list(SLIPS))
    parser.add_argument("--days", type=int, default=4)
    parser.add_argument("--keep", type=Path)
    options = parser.parse_intermixed_args()

    def listed(night: Night) -> str:
        rows = night.tonight(DIAGNOSES).select("kind", "subject").iter_rows()
        return "; ".join(f"{kind} {subject}" for kind, subject in rows)

    with tempfile.TemporaryDirectory() as scratch:
        work, results = options.keep or Path(scratch), []
        clean, cpu_s = diagnosed(options.hump, work / "clean", options.days, None)
        print(f"clean, diagnosed in {cpu_s:.2f} s of CPU: {listed(clean) or 'no diagnosis'}")
        for name in options.slips:
            try:
                night, _ = diagnosed(options.hump, work / name, options.days, SLIPS[name].plant)
            except NotOnThisHump:
                continue
            except HumpyardError as error:
                print(f"     {name:24}refused: {error}")
                continue
            passed, text = verdict(name, night, clean)
            results.append(passed)
            print(f"{'ok' if passed else 'MISS':5}{name:24}{text}  {listed(night)}", flush=True)
        print(f"{sum(results)} of {len(results)} slips are harmless, or held and named")


if __name__ == "__main__":
    main()
