"""Plays generated stories to the product, and says how many stays on the floor were silent, and what else rang."""

import argparse
import json
import logging
import shlex
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

import cv2

from tools.care import pictures, traces
from tools.care.carer import Result
from tools.care.play import Playing, judged
from tools.care.table import Table
from tools.stage.assets import Assets
from tools.stage.recorded import SPLITS
from tools.stories.story import Name, compose

LIMITS = Path(__file__).with_name("limits.json")
# How many stories of each kind. A busy one lasts 10 minutes, and a quiet one 2 hours. The cut is what CI plays.
SIZES = {
    "whole": {"stay": 1100, "company": 200, "busy": 180, "quiet": 12},
    "quarter": {"stay": 275, "company": 50, "busy": 45, "quiet": 3},
    "cut": {"stay": 90, "company": 20, "busy": 12, "quiet": 0},
}
LONG_MISCOUNT_S, LONG_BLIND_S = 60, 10
assets_of = cache(Assets)


def result_of(data: Path, name: Name) -> tuple[Result, bool]:
    """And whether it came from a trace."""
    if trace := traces.load(name):
        with suppress(traces.UnansweredError):
            return judged(trace), True
    playing = Playing(compose(name, assets_of(data, name.split)))
    result = playing.to_the_end()
    traces.save(name, playing.trace)
    return result, False


def failures(result: Result) -> list[tuple[float, str]]:
    """Each with its time."""
    found = [(t, f"a false alarm ({cause})") for t, cause in result.false_alarms]
    for heard in result.stays:
        stay = heard.stay
        if heard.is_silent or heard.cleared_early:
            found.append(
                (
                    stay.landed_t,
                    f"{'silent' if heard.is_silent else 'cleared early'} after {stay.cause}, {stay.view}",
                )
            )
    found += [(t, f"a {name} is counted") for t, name, counted in result.stillness.things if counted]
    found += [(rest.end_t - 60, "lost while at rest") for rest in result.stillness.rests if rest.is_lost]
    if result.first_extra_t is not None and result.extra_s.total() > LONG_MISCOUNT_S:
        found.append((result.first_extra_t, f"one too many ({result.extra_s.most_common(1)[0][0]})"))
    if result.blind_s > LONG_BLIND_S:
        found.append(
            (result.truth.seconds / 2, f"could not see for {result.blind_s} s ({result.truth.sensor})")
        )
    return found


def names_of(options: argparse.Namespace) -> list[Name]:
    """The kinds are mixed, so that a run that is stopped has some of each."""
    shares = [
        ((number + 0.5) / count, Name(options.set, kind, number))
        for kind, count in SIZES[options.size].items()
        for number in range(count)
    ]
    return [name for _, name in sorted(shares)]


def score(options: argparse.Namespace) -> Table:
    names, table, traced = names_of(options), Table(), 0
    assets_of(options.data, options.set)  # once, for all the processes
    with ProcessPoolExecutor(options.jobs) as pool:
        for name, (result, was_traced) in zip(
            names, pool.map(partial(result_of, options.data), names), strict=True
        ):
            table.add(name, result)
            traced += was_traced
            for t, failure in failures(result):
                command = [
                    "python",
                    "-m",
                    "tools.care",
                    "--data",
                    str(options.data),
                    "--show",
                    str(name),
                    "--at",
                    f"{t:.0f}",
                ]
                print(f"{failure}: {shlex.join(command)}", flush=True)
    print(f"\n{len(names)} simulated stories of the {options.set} set, {traced} of them from traces.\n")
    print(*table.lines(), "", table.stillness(), sep="\n")
    return table


def passes(figures: dict[str, int], limits: dict[str, int]) -> bool:
    print()
    for name, limit in limits.items():
        print(
            f"{'FAIL' if figures[name] > limit else 'ok':<4} {name}: {figures[name]}, and at most {limit} may be"
        )
    return all(figures[name] <= limit for name, limit in limits.items())


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.care", description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of data sets")
    parser.add_argument(
        "--set", choices=SPLITS, default="blind", help="look into failures of the tuning set only"
    )
    parser.add_argument("--size", choices=SIZES, default="whole")
    parser.add_argument("--jobs", type=int, help="processes")
    parser.add_argument("--show", type=Name.read, metavar="STORY", help="play one story, and draw it")
    parser.add_argument("--at", type=float, default=70.0, help="the second around which it is drawn")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    cv2.setNumThreads(0)
    if options.show:
        story = compose(options.show, assets_of(options.data, options.show.split))
        pictures.draw(story, min(options.at, story.world.seconds - 1), Path(f"{options.show}.png"))
        return 0
    figures = score(options).figures()
    return int(options.set == "blind" and not passes(figures, json.loads(LIMITS.read_text())[options.size]))


if __name__ == "__main__":
    sys.exit(main())
