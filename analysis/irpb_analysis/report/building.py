"""Building a study's report."""

import os
import textwrap
from dataclasses import dataclass
from pathlib import Path

import matplotlib.style
import pandas as pd

from hpc_irpb.formats.output import require_writable, write_atomically, writing_to
from hpc_irpb.problem.arguments import require_path
from irpb_analysis.claims import Finding, findings
from irpb_analysis.loading import load
from irpb_analysis.metrics_file import read_metrics
from irpb_analysis.paper import metric_tests, paper_pair
from irpb_analysis.report import latex, overview, writing
from irpb_analysis.report.blocks import Plot, Section, Tabular
from irpb_analysis.report.paper_section import paper_section, table9
from irpb_analysis.report.ranking_section import best_known_section, imported_section, ranking_section
from irpb_analysis.report.robustness_section import cheapest_lines, cheapest_section, choice_lines, price_section
from irpb_analysis.report.tuning_section import tuning_section
from irpb_analysis.robustness import cheapest_plans, choose_protection
from irpb_analysis.study import Study

_WIDTH = 116
_INDENT = " " * 14


@dataclass(frozen=True)
class Report:
    """A report that has been written."""

    path: Path  # of its page
    verdict: list[str]  # lines of text

    def __str__(self) -> str:
        return "\n".join([*self.verdict, "", f"Report: {self.path}"]).lstrip("\n")


def build_report(folder: str | os.PathLike[str]) -> Report:
    """Write the report of the study in `folder` to `folder/report`."""
    return write_report(load(folder), report_folder(folder))


def report_folder(results: str | os.PathLike[str]) -> Path:
    """Where the report of a results folder or file belongs."""
    path = Path(results)
    return (path.parent if path.is_file() else path) / "report"


@matplotlib.style.context("default")  # whatever the user's matplotlibrc says
def write_report(study: Study, folder: str | os.PathLike[str], service_level: float | None = None) -> Report:
    """Write a study's report to a folder: `index.html`, with its `tables` and `figures` as files beside it."""
    require_path("folder", folder)
    folder = Path(folder)
    choices = choose_protection(study, service_level=service_level)
    writing.prepare_folder(folder)
    found = findings(study) if study.records else []
    cheapest = cheapest_plans(study)
    sections = [
        cheapest_section(study, cheapest),
        price_section(study, choices),
        ranking_section(study),
        imported_section(study),
        best_known_section(study),
        paper_section(study),
        tuning_section(study),
        overview.study_section(study),
    ]
    verdict = [table for table in overview.verdict_tables(found) if not table.frame.empty]
    warnings, beside = overview.warnings_about(study), cheapest_lines(cheapest)
    writing.write_page(
        folder / "index.html",
        headline=overview.headline(study),
        warnings=warnings,
        findings=found,
        beside=beside,
        verdict=verdict,
        sections=[section for section in sections if section.blocks],
        left_out=[reason for section in sections for reason in section.left_out],
        images=_write_files(folder, verdict, sections),
    )
    lines = [*_paragraphs(warnings), *_claim_lines(found), *_paragraphs([*beside, *choice_lines(choices)])]
    return Report(folder / "index.html", lines[:-1])


def write_table9(metrics: str, folder: Path) -> Report:
    """Write the tests of a table of metrics to a folder, as `table9.csv` and `table9.tex`."""
    frame = read_metrics(metrics)
    pair = paper_pair(list(frame["algorithm"].unique()))
    table = table9(metric_tests(frame, pair), pair)
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
    require_writable(folder / "table9.csv", metrics)
    writing.write_table(folder, table)
    lines = pd.DataFrame(table.cells, columns=[each.heading for each in table.columns]).to_string(index=False)
    return Report(folder / "table9.csv", [*_paragraphs([table.note]), *lines.splitlines()])


def _write_files(folder: Path, verdict: list[Tabular], sections: list[Section]) -> dict[str, str]:
    """Write every table and figure, and return the figures for the page, by name."""
    blocks = [*verdict, *(block for section in sections for block in section.blocks)]
    tables = [block for block in blocks if isinstance(block, Tabular)]
    for table in tables:
        writing.write_table(folder / "tables", table)
    write_atomically(folder / "tables" / "all.tex", latex.document_source(tables))
    return {each.name: writing.write_figure(folder / "figures", each) for each in blocks if isinstance(each, Plot)}


def _claim_lines(found: list[Finding]) -> list[str]:
    lines = []
    for finding in found:
        lines.append(f"{finding.outcome.upper():<{len(_INDENT)}}{finding.claim}")
        lines += _wrapped(f"{finding.figure} {finding.protocol}", _INDENT)
    return ["Verdict on the paper's claims", *lines, ""] if lines else []


def _paragraphs(texts: list[str]) -> list[str]:
    return [line for text in texts for line in (*_wrapped(text), "")]


def _wrapped(text: str, indent: str = "") -> list[str]:
    printable = "".join(each if each.isprintable() else " " for each in text)  # names must not steer a terminal
    return textwrap.wrap(printable, _WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)
