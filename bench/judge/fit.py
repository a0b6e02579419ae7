"""Fits the judge's scorers on the simulator, and writes them into the package: `python -m bench.judge.fit`."""

import argparse
import json
from dataclasses import asdict
from functools import partial
from pathlib import Path

import numpy as np

from bench.judge.examples import Example, chest_examples, stroke_examples
from bench.judge.lessons import lesson, measured
from bench.judge.training import fit
from bench.judge.workers import add_worker_options, spread_out
from breathcam.estimators.judge import scorer

LESSONS = 6900
# One lesson in so many is kept out of the fit, to test it on.
TEST_EVERY = 10


def examples_of(cache: Path | None, seed: int) -> dict[str, list[Example]]:
    chosen, rng = lesson(seed), np.random.default_rng(seed)
    front_ends = measured(seed, cache).values()
    return {
        "chest": [example for measurements in front_ends for example in chest_examples(chosen, measurements, rng)],
        "stroke": [
            example
            for measurements in front_ends
            for example in stroke_examples(chosen, measurements, np.random.default_rng(seed))
        ],
    }


def fit_and_test(name: str, lessons: list[list[Example]]) -> dict[str, object]:
    examples = [example for examples in lessons for example in examples]
    tested = np.array([number % TEST_EVERY == 0 for number, examples in enumerate(lessons) for _ in examples])
    names, true = list(examples[0].signs), np.array([example.true for example in examples])
    values = np.array([[example.signs[sign] for sign in names] for example in examples])
    fitted = fit(names, values[~tested], true[~tested], np.random.default_rng(0))
    taken, true = fitted.odds(values[tested]) > 0, true[tested]
    print(
        f"{name}: fitted on {np.count_nonzero(~tested)} examples; of other scenes' it takes "
        f"{np.count_nonzero(taken & true)} of {np.count_nonzero(true)} true ones "
        f"and {np.count_nonzero(taken & ~true)} of {np.count_nonzero(~true)} false ones"
    )
    return {key: value if key == "names" else np.round(value, 4).tolist() for key, value in asdict(fitted).items()}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lessons", type=int, default=LESSONS, help="simulated scenes, from seed 0 on")
    parser.add_argument("--output", type=Path, default=Path(scorer.__file__).with_name(scorer.WEIGHTS))
    add_worker_options(parser)
    args = parser.parse_args(arguments)
    if args.lessons < TEST_EVERY:
        parser.error(f"give at least {TEST_EVERY} lessons")
    if not args.output.parent.is_dir():
        parser.error(f"there is no folder {args.output.parent}; make it, or choose another --output")
    found = list(spread_out(partial(examples_of, args.cache), range(args.lessons), args.jobs))
    scorers = {name: fit_and_test(name, [examples[name] for examples in found]) for name in found[0]}
    args.output.write_text(json.dumps(scorers) + "\n")
    print(f"Wrote {args.output}")


if __name__ == "__main__":
    main()
