"""A report, from stores alone."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..experiments.programs.logs import UNMATCHED
from ..experiments.store.agreement import differences_from_known, disagreements
from ..experiments.store.archive import is_run
from ..experiments.store.directory import read_config, read_plan
from ..experiments.store.keys import grader_fingerprint
from ..problems import InputError
from .exhibits.drawing import PALETTE
from .exhibits.pieces import Section, Table, at_tolerance
from .exhibits.wording import plural
from .figures.profiles import profile_figure
from .frame import loaded, tidy
from .papers.claims import EXPERIMENTS, ClaimSection, claim_sections, claims_table
from .quality import is_about_quality, ranking_measure
from .requests import Request, parse_request
from .tables.failures import failures_table
from .tables.output import output_table
from .tables.pivot import table
from .tables.summary import findings, summary_table
from .tables.variability import has_variability, variability_table
from .tolerances import by_tolerance, tolerances_of, with_tolerance_labels

# A profile of fewer instances says less than their table, and more curves than colours cannot be told apart.
FEWEST_PROFILE_INSTANCES, MOST_PROFILE_SOLVERS = 4, len(PALETTE)
# What `disagreements` and `differences_from_known` look at.
_EVIDENCE = (
    "instance",
    "fingerprint",
    "algo",
    "options",
    "limits",
    "status",
    "verified",
    "objective",
    "objective_scale",
    "objective_rounding",
    "maximise",
    "known_status",
    "known_objective",
    "known_source",
    "differs_from_known",
)


@dataclass
class Report:
    title: str
    disagreements: list[str]
    warnings: list[str]
    sections: list[Section]
    claims: Table | None
    provenance: Table
    appendix: Section | None = None
    """In a report by paper, the failures and output of the runs behind the claims."""


def build_report(*sources: Path, all_rows: bool = False) -> Report:
    settings = {it["name"]: it for source in filter(is_run, sources) for it in read_config(source)}
    # Traces and points outweigh all else in a large store, and only exhibits that are asked for use them.
    is_plain = bool(settings) and not any(
        it.get("reports") or name in EXPERIMENTS for name, it in settings.items()
    )
    runs = _once_for_each_experiment(loaded(sources, all_rows, ("trace", "point") if is_plain else ()))
    experiments = {*settings, *runs["experiment"]}
    claimed, claims = _claims(runs, experiments, _missing_runs(sources, runs))
    is_by_paper = experiments >= EXPERIMENTS
    is_under_claim = runs["experiment"].isin(EXPERIMENTS) & is_by_paper
    sections: list[Section] = [*claimed] if is_by_paper else []
    sections += [
        _section(str(name), settings.get(name, {}), part)
        for name, part in runs[~is_under_claim].groupby("experiment", sort=False)
    ]
    appendix = _appendix(runs[is_under_claim]) if is_under_claim.any() else None
    facts = _facts(runs)
    provenance = Table(
        "provenance",
        "Provenance",
        pd.DataFrame({"": {name: "; ".join(seen) for name, seen in facts.items()}}),
    )
    title = ", ".join(source.resolve().name for source in sources)
    evidence = _evidence(runs)
    warnings = differences_from_known(evidence) + _warnings(runs, facts)
    return Report(title, disagreements(evidence), warnings, sections, claims, provenance, appendix)


def _once_for_each_experiment(runs: pd.DataFrame) -> pd.DataFrame:
    if "also_in" not in runs or (shared := runs.explode("also_in").dropna(subset="also_in")).empty:
        return runs
    return tidy(pd.concat([runs, shared.assign(experiment=shared["also_in"])]).drop(columns="look"))


def _section(name: str, settings: dict[str, Any], runs: pd.DataFrame) -> Section:
    parts, labelled = by_tolerance(runs), with_tolerance_labels(runs)
    section = Section(
        name,
        settings.get("description") or "",
        failures=failures_table(labelled),
        output=output_table(labelled),
        tolerance_count=len(parts),
    )
    for tolerance, part in parts.items():
        found = findings(part)
        section.findings += [f"At tolerance {tolerance}: {' '.join(found)}"] if tolerance else found
    for request in map(parse_request, settings.get("reports", [])):
        _add_requested(section, request, runs)
    standard = [
        at_tolerance(make(part), tolerance)
        for make, applies in (
            (summary_table, len),
            (_gaps_table, is_about_quality),
            (_instances_table, len),
            (_variability_table, _has_spread),
            (profile_figure, _has_readable_profile),
        )
        for tolerance, part in parts.items()
        if applies(part)
    ]
    section.standard = [
        it for it in standard if it.name not in {exhibit.name for exhibit in section.requested}
    ]
    return section


def _has_readable_profile(runs: pd.DataFrame) -> bool:
    return (
        2 <= runs["solver"].nunique() <= MOST_PROFILE_SOLVERS
        and runs["instance"].nunique() >= FEWEST_PROFILE_INSTANCES
        and not is_about_quality(runs)
    )


def _appendix(runs: pd.DataFrame) -> Section:
    labelled = with_tolerance_labels(runs)
    return Section("papers", "", failures=failures_table(labelled), output=output_table(labelled))


def _instances_table(runs: pd.DataFrame) -> Table:
    return replace(table(runs), name="instances", title="Seconds by instance")


def _gaps_table(runs: pd.DataFrame) -> Table:
    aggregates = ["min", "mean", "max"] if runs.duplicated(["group", "solver"]).any() else None
    return replace(
        table(runs, measure="gap_to_best", aggregate=aggregates),
        name="gaps",
        title="Gap to the best by instance",
    )


def _has_spread(runs: pd.DataFrame) -> bool:
    return has_variability(runs, ranking_measure(runs))


def _variability_table(runs: pd.DataFrame) -> Table:
    return variability_table(runs, measure=ranking_measure(runs))


def _add_requested(section: Section, request: Request, runs: pd.DataFrame) -> None:
    """One exhibit that cannot be made must not cost the report."""
    name = request.name or request.maker.__name__
    try:
        parts = request.parts(runs)
    except InputError as error:
        section.findings.append(_left_out(name, error))
        return
    for tolerance, part in parts.items():
        try:
            if (exhibit := request.make(part)) is not None:
                section.requested.append(at_tolerance(exhibit, tolerance))
        except InputError as error:
            section.findings.append(_left_out(name + f" at tolerance {tolerance}" * bool(tolerance), error))


def _left_out(name: str, error: InputError) -> str:
    return f"Left out {name}: {error}{'.' * (not str(error).endswith('?'))}"


def _claims(
    runs: pd.DataFrame, experiments: Collection[str], missing: Counter[str]
) -> tuple[list[ClaimSection], Table | None]:
    """A claim is tested on its experiment's tightest tolerance. The table is only for two papers or more."""
    tolerances = tolerances_of(runs)
    is_looser = tolerances > tolerances.groupby(runs["experiment"]).transform("min")
    sections = claim_sections(runs[~is_looser], experiments, missing)
    if len({section.paper.name for section in sections}) < 2:
        return [], None
    claims = claims_table(sections)
    if is_looser.any():
        claims.note = f"{claims.note} Only each experiment's tightest tolerance is used.".strip()
    return sections, claims


def _missing_runs(sources: Sequence[Path], runs: pd.DataFrame) -> Counter[str]:
    """By experiment, how many of its planned solves have no row."""
    stored = set(runs.get("key", ()))
    plans = [read_plan(source).keys for source in filter(is_run, sources)]
    return Counter(name for plan in plans for name, keys in plan.items() for key in set(keys) - stored)


def _evidence(runs: pd.DataFrame) -> list[dict[str, Any]]:
    if "key" not in runs:
        return []
    evidence = runs.loc[runs["key"].notna(), runs.columns.intersection(list(_EVIDENCE))].astype(object)
    rows = evidence.where(evidence.notna(), None).to_numpy().tolist()
    return [dict(zip(evidence.columns, row, strict=True)) for row in rows]


def _facts(runs: pd.DataFrame) -> dict[str, list[str]]:
    wordings = {
        "run": str,
        "commit": str,
        "machine": lambda it: (
            "{host}: {cpu}, {cores} cores, {system}".format_map(
                dict.fromkeys(("host", "cpu", "cores", "system"), "?") | it
            )
            if isinstance(it, dict)
            else str(it)
        ),
        "packages": lambda it: (
            ", ".join(f"{name} {version}" for name, version in it.items())
            if isinstance(it, dict)
            else str(it)
        ),
        "threads": lambda it: str(it).removesuffix(".0"),
    }
    facts = {
        name: list(dict.fromkeys(map(word, runs[name].dropna())))
        for name, word in wordings.items()
        if name in runs
    }
    if "solver_origin" in runs:
        own = runs.dropna(subset="solver_origin")
        facts["your solvers"] = list(dict.fromkeys(map(_origin, own["algo"], own["solver_origin"])))
    if "finished" in runs and not (times := runs["finished"].dropna()).empty:
        facts["finished"] = [f"{times.min()} to {times.max()}"]
    return {name: seen for name, seen in facts.items() if seen}


def _origin(algo: str, origin: dict[str, Any]) -> str:
    commit = (
        f"commit {origin['commit']}{' with changes' * origin['dirty']}" if origin["commit"] else "no commit"
    )
    return ", ".join(
        [f"{algo}: {commit}", *(f"{name} {version}" for name, version in origin["packages"].items())]
    )


def _warnings(runs: pd.DataFrame, facts: dict[str, list[str]]) -> list[str]:
    kinds = {"machine": "machines", "threads": "thread counts"}
    warnings = [
        f"The rows come from different {kind}, so their times may not be comparable: {_some(facts[name])}."
        for name, kind in kinds.items()
        if len(facts.get(name, [])) > 1
    ]
    if "key" not in runs or runs["key"].isna().any():
        warnings.append(
            "Results from a CSV file were not verified here: they count as solved on the file's own word."
        )
    if "other_rows" in runs:
        warnings += [
            f"{run} also stores {plural(int(count), 'row')} that its config no longer asks for; "
            "`structlp report --all` shows them."
            for run, count in runs.groupby("run")["other_rows"].max().items()
            if count > 0
        ]
    if "grader" in runs and (
        outdated := int(
            (runs["verified"] & runs["key"].notna() & (runs["grader"] != grader_fingerprint())).sum()
        )
    ):
        warnings.append(
            f"Another version of the verifier judged {plural(outdated, 'row')}; "
            "`structlp verify` checks them again, and so does the next sweep."
        )
    if "parse" in runs:
        notes = runs[runs["parse"].notna()].explode("notes").dropna(subset="notes")
        unmatched = notes[notes["notes"].astype(str).str.startswith(UNMATCHED)].value_counts(
            ["solver", "notes"]
        )
        warnings += [
            f"In {plural(count, 'run')} of {solver}, {note}."
            for solver, note, count in unmatched.reset_index().to_numpy().tolist()
        ]
    if "exact_status" in runs:
        unproved = runs.loc[runs["exact_status"].isin(["time_limit", "unsupported"]), "instance"].unique()
        if unproved.size:
            warnings.append(
                f"These were not certified, so their errors are against the reference: {_some(unproved.tolist())}."
            )
    return warnings + [note for note in runs.get("file_notes", pd.Series()).dropna().unique() if note]


def _some(names: Sequence[str]) -> str:
    return "; ".join(names[:4]) + "; and others" * (len(names) > 4)
