"""The search, by Optuna's tree-structured Parzen estimator, and then the test.

Optuna stores nothing. Its sampler is seeded, so a second run asks for the same trials and finds their rows stored.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from importlib.util import find_spec
from math import log
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from ...problems import InputError
from ..config.plan import Job, as_stored, plan, plan_of
from ..launchers.open_sweep import OpenSweep
from ..store.directory import Store
from .inference import Contrast, contrast
from .subjects import Subject, Values

# Added to a trial's score for each unsolved instance. It exceeds any difference between logarithms of floats.
FAILURE_PENALTY = 1e4


class Trial(NamedTuple):
    number: int
    """0 is the defaults."""
    values: Values
    costs: dict[str, list[float | None]]
    """By instance, for each solver."""
    solved: dict[str, float]
    """The loss on each instance that every solver solved."""

    @property
    def failures(self) -> int:
        return len(self.costs) - len(self.solved)

    @property
    def score(self) -> float:
        return FAILURE_PENALTY * self.failures + fmean(map(log, self.solved.values() or [1]))


@dataclass(frozen=True)
class Tuning:
    subject: Subject
    trials: list[Trial]
    best: Trial
    tested_defaults: Trial
    tested_best: Trial
    """The best trial's values on the held-back instances."""

    @property
    def test(self) -> Contrast:
        return contrast(self.tested_defaults.solved, self.tested_best.solved, self.subject.clusters)


def require_optuna() -> None:
    if find_spec("optuna") is None:
        raise InputError("tune needs Optuna: install structlp's extra `tune`, or run `pip install optuna`")


def tune(
    subject: Subject, store: Store, folders: Sequence[Path], on_trial: Callable[[Trial], None]
) -> Tuning:
    """`folders` are those of the user's configs."""
    store.save_config(as_stored([subject.experiment], store.directory, folders))
    trials = []
    with closing(OpenSweep(store, subject.experiment.workers)) as sweep:
        for trial in _search(subject, sweep):
            trials.append(trial)
            on_trial(trial)
        # The earliest wins a tie, so values that change nothing never replace the defaults.
        best = min(trials, key=lambda trial: trial.score)
        tested = _measure(subject, sweep, {0: {}, best.number: best.values}, subject.held_back)
    store.save_plan(plan_of(sweep.asked.values()))
    return Tuning(subject, trials, best, tested[0], tested[-1])


def _search(subject: Subject, sweep: OpenSweep) -> Iterator[Trial]:
    import optuna

    def attempt(number: int, values: Values) -> Trial:
        (trial,) = _measure(subject, sweep, {number: values}, subject.training)
        return trial

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=subject.settings.seed))
    yield attempt(0, {})
    for number in range(1, subject.settings.trials + 1):
        asked = study.ask()
        trial = attempt(number, {name: it.draw(asked, name) for name, it in subject.space.items()})
        study.tell(asked, trial.score)
        yield trial


def _measure(
    subject: Subject, sweep: OpenSweep, candidates: dict[int, Values], units: list[str]
) -> list[Trial]:
    """Solvers take turns at going first, and are timed in one sitting, so that caches and drift favour none."""
    sides = {number: _jobs(subject, values, units) for number, values in candidates.items()}
    sweep.solve([job for references, _ in sides.values() for job in references])
    turns = [[repeats for _, own in sides.values() for repeats in own[unit]] for unit in units]
    jobs = [job for at, solvers in enumerate(turns) for repeats in solvers[:: (-1) ** at] for job in repeats]
    sweep.solve(jobs, together=subject.measure.name.endswith("seconds") and len(candidates) > 1)
    trials = []
    for number, (_, own) in sides.items():
        costs = {
            unit: [subject.measure.cost([sweep.rows[job.key] for job in repeats]) for repeats in own[unit]]
            for unit in units
        }
        solved = {unit: subject.loss(list(filter(None, each))) for unit, each in costs.items() if all(each)}
        trials.append(Trial(number, candidates[number], costs, solved))
    return trials


def _jobs(subject: Subject, values: Values, units: list[str]) -> tuple[list[Job], dict[str, list[list[Job]]]]:
    """The reference's solves; and by instance, each solver's repeats. One solve may be among both."""
    experiment = subject.at(values)
    own: dict[str, list[list[Job]]] = {unit: [[] for _ in experiment.algos] for unit in units}
    jobs = {job.key: job for job in plan([experiment]) if subject.unit_of(job.instance) in own}
    for place, item in enumerate(experiment.algos):
        for job in plan([replace(experiment, algos=[item], reference=None)]):
            if job.key in jobs:
                own[subject.unit_of(job.instance)][place].append(jobs[job.key])
    return [job for job in jobs.values() if job.key == job.reference_key], own
