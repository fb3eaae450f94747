"""What the report says about the study itself: its size, its gaps and its settings."""

import json
from collections import Counter

import pandas as pd

from irpb_analysis.claims import Finding, evidence_table, verdict_table
from irpb_analysis.evidence import RULE
from irpb_analysis.report import blocks
from irpb_analysis.report.blocks import Section, Tabular, interval, p_value, text
from irpb_analysis.study import RUN_COLUMNS, Study, run_key
from irpb_analysis.wording import algorithm_label, listed


def headline(study: Study) -> str:
    """The study in a sentence."""
    if not study.records:
        return f"{_count(len(study.results.runs), 'run')}, none of them in a comparison of algorithms."
    labels = listed(map(algorithm_label, [*study.algorithms, *study.imported]))
    protections = len({case.protection for case in study.cases})
    return (
        f"{_count(len(study.records), 'run')} of {labels} on {listed(study.instances)}: "
        f"{_count(protections, 'protection')}, {_count(max(run.replication for run in study.records), 'replication')}."
    )


def warnings_about(study: Study) -> list[str]:
    """What a reader must know before trusting any number."""
    statuses: Counter[str] = Counter(run.status for run in study.results.runs)
    warnings = list(study.notes)
    if study.results.unfinished:
        warnings.append(f"The study is unfinished: every figure lacks {_count(study.results.unfinished, 'run')}.")
    for status, what in (("failed", "failed"), ("infeasible", "found no feasible plan")):
        if statuses[status]:
            warnings.append(
                f"{_count(statuses[status], 'run')} {what}. Such a run ranks last, and has no cost to average."
            )
    if study.records and max(run.replication for run in study.records) == 1:
        warnings.append("With one replication there are no intervals, and no tests within an instance.")
    return warnings


def verdict_tables(found: list[Finding]) -> list[Tabular]:
    """The verdict, which the page prints in its own way, and the evidence for it."""
    columns = [text("claim", "Claim"), text("outcome", "Verdict"), text("figure", "Figure")]
    columns += [text("protocol", "Protocol"), text("limits", "What it cannot show")]
    verdict = Tabular("verdict", "Verdict on the paper's claims", RULE, verdict_table(found), columns)
    columns = [text("quantity", "Quantity", key=True), blocks.INSTANCE, interval("effect", "Effect (%)", "+.1f")]
    columns += [p_value("p"), p_value("p_holm", "Holm's p")]
    note = f"{RULE} The intervals are at 95%, and not corrected."
    return [
        verdict,
        Tabular("evidence", "The evidence on each instance", note, evidence_table(found), columns, folded=True),
    ]


def study_section(study: Study) -> Section:
    """The runs without a plan, and all that is needed to repeat the study."""
    section = Section("The study")
    rows = [
        (*run_key(run), run.stage, run.status, (run.message.strip().splitlines() or [""])[-1])
        for run in study.results.runs
        if run.status != "done"
    ]
    if rows:
        frame = pd.DataFrame(rows, columns=[*RUN_COLUMNS, "stage", "status", "message"])
        columns = [blocks.INSTANCE, blocks.PROTECTION, blocks.algorithm(), blocks.number("replication", "Run", ".0f")]
        columns += [text("stage", "Stage"), text("status", "Status"), text("message", "Reason")]
        section.blocks.append(
            Tabular("no_plan", "Runs without a plan", "With the last line of each message.", frame, columns)
        )
    settings = {name: json.dumps(value, ensure_ascii=False) for name, value in study.results.settings.items()}
    versions = {f"version of {name}": version for name, version in study.results.versions.items()}
    frame = pd.DataFrame(list((settings | versions).items()), columns=["setting", "value"])
    columns = [text("setting", "Setting"), text("value", "Value")]
    note = "The study file with its defaults filled in, and the software that ran it."
    section.blocks.append(Tabular("settings", "Settings and versions", note, frame, columns, folded=True))
    return section


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
