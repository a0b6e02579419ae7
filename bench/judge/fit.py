"""Fits the judge's networks on the simulator, and writes them into the package: `python -m bench.judge.fit`."""

import argparse
import json
from dataclasses import asdict
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from bench.judge.examples import Example, chest_examples
from bench.judge.lessons import lesson, measured
from bench.judge.training import fit
from bench.training.workers import add_worker_options, spread_out
from breathcam.estimators.judge import scorer, vigil

LESSONS = 6900
# One lesson in so many is kept out of the fit, to test it on.
TEST_EVERY = 10


def examples_of(cache: Path | None, seed: int) -> list[Example]:
    chosen, rng = lesson(seed), np.random.default_rng(seed)
    front_ends = measured(chosen, cache).values()
    return [example for measurements in front_ends for example in chest_examples(chosen, measurements, rng)]


def fit_and_test(lessons: list[list[Example]]) -> dict[str, object]:
    examples = [example for examples in lessons for example in examples]
    tested = np.array([number % TEST_EVERY == 0 for number, examples in enumerate(lessons) for _ in examples])
    names, true = list(examples[0].signs), np.array([example.true for example in examples])
    values = np.array([[example.signs[sign] for sign in names] for example in examples])
    fitted = fit(names, values[~tested], true[~tested], np.random.default_rng(0))
    taken, true = fitted.odds(values[tested]) > 0, true[tested]
    print(
        f"chest: fitted on {np.count_nonzero(~tested)} examples; of other scenes' it takes "
        f"{np.count_nonzero(taken & true)} of {np.count_nonzero(true)} true ones "
        f"and {np.count_nonzero(taken & ~true)} of {np.count_nonzero(~true)} false ones"
    )
    return {key: value if key == "names" else np.round(value, 4).tolist() for key, value in asdict(fitted).items()}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--only", choices=("chest", "vigil"), help="the vigil is fitted with the package's chest scorer")
    add("--lessons", type=int, default=LESSONS, help="scenes for the chest scorer; the vigil's are in proportion")
    package = Path(scorer.__file__).with_name(scorer.WEIGHTS)
    add("--output", type=Path, default=package, help=f"for the chest scorer; {vigil.WEIGHTS} is written beside it")
    add_worker_options(parser)
    args = parser.parse_args(arguments)
    if args.lessons < TEST_EVERY:
        parser.error(f"give at least {TEST_EVERY} lessons")
    if not args.output.parent.is_dir():
        parser.error(f"there is no folder {args.output.parent}; make it, or choose another --output")
    if args.only != "chest" and not find_spec("optax"):
        parser.error("the vigil is fitted with JAX; run: .venv/bin/pip install -e '.[fit]'")
    if args.only != "vigil":
        found = list(spread_out(partial(examples_of, args.cache), range(args.lessons), args.jobs))
        args.output.write_text(json.dumps({"chest": fit_and_test(found)}) + "\n")
        print(f"Wrote {args.output}")
    if args.only != "chest":
        from bench.judge.vigil.rounds import fit_in_rounds

        network = fit_in_rounds(args.lessons / LESSONS, TEST_EVERY, args.cache, args.jobs)
        np.savez_compressed(path := args.output.with_name(vigil.WEIGHTS), **asdict(network))
        print(f"Wrote {path}")


if __name__ == "__main__":
    main()
