"""The report of `structlp tune`."""

from dataclasses import replace
from math import isfinite
from pathlib import Path
from statistics import geometric_mean

import pandas as pd

from ..experiments.store.labels import label
from ..experiments.tuning.inference import LEVEL, Estimate, estimate
from ..experiments.tuning.search import Trial, Tuning
from ..experiments.tuning.space import Bounds
from ..experiments.tuning.split import FEWEST_SEEDS
from ..experiments.tuning.subjects import Subject
from .exhibits.pieces import Section, Table
from .exhibits.wording import MISSING, count_or_significant, plural, setting, significant, with_unit
from .figures.trials import search_figure, value_figure
from .report import Report, build_report

# Below this many, the interval is wide, and leans on the log ratios being normal.
FEW_OBSERVATIONS = 5
# A value within this share of its range from a bound suggests a wider range.
NEAR_BOUND = 0.05
_VERDICTS = {"gain": "Gain", "no gain": "No gain is shown", "loss": "No gain, but a loss"}
_VERDICTS_AGAINST = {
    "gain": "A worse case is confirmed",
    "no gain": "No worse case is confirmed",
    "loss": "No worse case is confirmed",
}


def tuning_report(tuning: Tuning, directory: Path) -> Report:
    subject, ordinary = tuning.subject, build_report(directory)
    points = pd.DataFrame(
        {"trial": it.number, "value": _mean(subject, it), "failures": it.failures} for it in tuning.trials
    )
    values = [{**subject.defaults, **trial.values} for trial in tuning.trials]
    quantity, best = _quantity(subject), tuning.best.number
    figures = [search_figure(points, best, quantity)] + [
        value_figure(points, best, quantity, name, dimension, [each[name] for each in values])
        for name, dimension in subject.space.items()
    ]
    section = Section(
        subject.experiment.name,
        subject.experiment.description,
        [conclusion(tuning), *_near_bounds(tuning), _method(tuning)],
        [_test_table(tuning), _held_back_table(tuning), _trials_table(tuning)],
        failures=ordinary.sections[-1].failures,
    )
    section.requested += figures if points["value"].notna().any() else []
    title = " against ".join(subject.solvers) if _is_against(subject) else f"Tuning {subject.solvers[0]}"
    warnings = _warnings(tuning) + ordinary.warnings
    return replace(ordinary, title=title, sections=[section], claims=None, warnings=warnings)


def conclusion(tuning: Tuning) -> str:
    subject, test = tuning.subject, tuning.test
    verdict = (_VERDICTS_AGAINST if _is_against(subject) else _VERDICTS)[test.verdict]
    if not tuning.best.solved:
        return (
            f"{verdict}: neither the defaults nor any trial solved any {subject.unit}. "
            "A point that is only feasible counts with `measure: error` alone."
        )
    if tuning.best.number == 0:
        return f"{verdict}: no trial improved on the defaults, and best.yaml keeps them."
    sentences = [f"{verdict}. The search chose {label(subject.function.name, tuning.best.values)}."]
    if test.ratio:
        ratio = _shown_estimate(subject, test.ratio)
        sentences.append(
            f"On {plural(test.paired, f'held-back {subject.unit}')}, its ratio to the defaults in "
            f"{_quantity(subject)} is {_interval(ratio)}."
        )
    if test.paired < len(subject.held_back):
        sentences.append(
            f"Of the {len(subject.held_back):,} held back, {test.won:,} were solved with these values alone, "
            f"{test.lost:,} with the defaults alone, and {test.paired:,} with both."
        )
    return " ".join(sentences + ["So best.yaml keeps the defaults."] * (test.verdict == "loss"))


def outcome_text(subject: Subject, trial: Trial) -> str:
    """For a line of progress."""
    if trial.failures:
        return f"{trial.failures:,} of {len(trial.costs):,} not solved"
    return f"{_quantity(subject)} {significant(_mean(subject, trial))}"


def _is_against(subject: Subject) -> bool:
    return len(subject.solvers) > 1


def _quantity(subject: Subject) -> str:
    measure = subject.measure.name
    return f"{measure} of {' / '.join(subject.solvers)}" if _is_against(subject) else with_unit(measure)


def _shown(subject: Subject, loss: float) -> float:
    """Against a rival, the search minimises the inverse of the ratio that a reader wants."""
    return 1 / loss if _is_against(subject) else loss


def _shown_estimate(subject: Subject, of_losses: Estimate) -> Estimate:
    mean, low, high = of_losses
    return Estimate(1 / mean, 1 / high, 1 / low if low else high) if _is_against(subject) else of_losses


def _mean(subject: Subject, trial: Trial) -> float:
    return _shown(subject, geometric_mean(trial.solved.values())) if trial.solved else float("nan")


def _interval(value: Estimate) -> str:
    ends = f"{LEVEL:.0%} interval {significant(value.low)} to {significant(value.high)}"
    return f"{significant(value.mean)} ({ends if isfinite(value.high) else 'no interval from one value'})"


def _near_bounds(tuning: Tuning) -> list[str]:
    names = [
        name
        for name, value in tuning.best.values.items()
        if isinstance(bounds := tuning.subject.space[name], Bounds)
        and not NEAR_BOUND < bounds.share_below(value) < 1 - NEAR_BOUND
    ]
    is_worth_saying = names and tuning.test.verdict == "gain"
    return [f"Near a bound, so a wider range may find more: {', '.join(names)}."] if is_worth_saying else []


def _method(tuning: Tuning) -> str:
    subject = tuning.subject
    return (
        f"The search made {plural(len(tuning.trials) - 1, 'trial')} on {plural(len(subject.training), subject.unit)}, "
        f"and never saw the {len(subject.held_back):,} held back. "
        "Means are geometric, and an interval is Student's t on logarithms"
        + ", with the instances of one seed as one observation"
        * (len(subject.clusters) < len(subject.held_back))
        + "."
    )


def _values(subject: Subject, trial: Trial) -> dict[str, str]:
    return {name: setting(value) for name, value in {**subject.defaults, **trial.values}.items()}


def _solved(trial: Trial) -> str:
    return f"{len(trial.solved):,} of {len(trial.costs):,}"


def _test_table(tuning: Tuning) -> Table:
    subject = tuning.subject

    def column(searched: Trial, tested: Trial) -> dict[str, str]:
        held = estimate(list(tested.solved.values()))
        has_interval = held and _is_against(subject)
        return _values(subject, searched) | {
            "search: solved": _solved(searched),
            "search: mean": significant(_mean(subject, searched)),
            "held back: solved": _solved(tested),
            "held back: mean": _interval(_shown_estimate(subject, held))
            if held and has_interval
            else significant(_mean(subject, tested)),
        }

    cells = {
        "defaults": column(tuning.trials[0], tuning.tested_defaults),
        "chosen": column(tuning.best, tuning.tested_best),
    }
    note = (
        f"Means of {_quantity(subject)}, over what was solved. "
        "The search's mean flatters the values that it chose; the held-back one does not."
    )
    return Table("test", "The chosen values against the defaults", pd.DataFrame(cells), note)


def _held_back_table(tuning: Tuning) -> Table:
    subject, sides = tuning.subject, {"defaults": tuning.tested_defaults, "chosen": tuning.tested_best}

    def row(unit: str) -> dict[str, str]:
        cells = {
            f"{side}: {solver}" if _is_against(subject) else side: count_or_significant(cost)
            if cost
            else "not solved"
            for side, trial in sides.items()
            for solver, cost in zip(subject.solvers, trial.costs[unit], strict=True)
        }
        before, after = (trial.solved.get(unit) for trial in sides.values())
        ratio = significant(_shown(subject, after / before)) if before and after else MISSING
        return cells | {"ratio to the defaults": ratio}

    cells = pd.DataFrame(map(row, subject.held_back), index=pd.Index(subject.held_back, name=subject.unit))
    return Table("held-back", f"Each held-back {subject.unit}: {with_unit(subject.measure.name)}", cells)


def _trials_table(tuning: Tuning) -> Table:
    subject, ranked = tuning.subject, sorted(tuning.trials, key=lambda trial: trial.score)
    cells = pd.DataFrame(
        [[*_values(subject, it).values(), _solved(it), significant(_mean(subject, it))] for it in ranked],
        index=pd.Index([trial.number for trial in ranked], name="trial"),
        columns=[*subject.space, "solved", _quantity(subject)],
    )
    note = "Trial 0 is the defaults. A trial that solves fewer ranks lower, whatever its mean."
    return Table("trials", "The trials, in the search's order of merit", cells, note)


def _warnings(tuning: Tuning) -> list[str]:
    subject, warnings = tuning.subject, []
    costs = [each for trial in (*tuning.trials, tuning.tested_best) for each in trial.costs.values()]
    for at, solver in enumerate(subject.solvers):
        if subject.measure.name == "iterations" and {each[at] for each in costs} - {None} == {1}:
            warnings.append(f"{solver} never reported more than one iteration; try `measure: seconds`.")
    if tuning.best.number and len(subject.clusters) < FEW_OBSERVATIONS:
        observations = plural(len(subject.clusters), "observation")
        warnings.append(f"The test rests on {observations}, which can show little; add seeds or files.")
    if tuning.best.number and subject.shares_seeds:
        warnings.append(
            "Held-back instances share seeds with others, and are taken as independent of them. "
            f"With {FEWEST_SEEDS} seeds or more, whole seeds are held back."
        )
    if _is_against(subject) and (failed := sum(own is None and rival is not None for own, rival in costs)):
        own, rival = subject.solvers
        warnings.append(
            f"{own} left {plural(failed, 'instance')} unsolved that {rival} solved. "
            "Those give no ratio, so the search avoided them; the report lists them."
        )
    return warnings
