"""The report's verdict on the paper's claims."""

from collections.abc import Sequence

from irpb_analysis import claims
from irpb_analysis.evidence import RULE
from irpb_analysis.report import blocks
from irpb_analysis.report.blocks import Caution, Section, Tabular, Verdict, interval, p_value, text
from irpb_analysis.report.paper_section import has_paper_algorithm
from irpb_analysis.study import Study
from irpb_analysis.wording import listed

_REALISED = {"table6": "Table 6", "table7": "Table 7"}
_TABLES = dict.fromkeys((claims.CHEAPER, claims.STEADIER, claims.GROWS, claims.RISES), _REALISED) | {
    claims.DM_ONLY: {"table8": "Table 8", "table9": "Table 9"},
    claims.FASTER: {"table8": "Table 8"},
    claims.BETTER: {"head_to_head": "each pair", "tests_within": "tests within instances"},
}


def verdict_section(study: Study, others: Sequence[Section]) -> Section:
    """The claims that the study can test, linked to their tables in the `others`."""
    section = Section("Verdict on the paper's claims")
    if not has_paper_algorithm(study):
        return section
    everything = claims.findings(study)
    found = [finding for finding in everything if finding.tested]
    section.left_out += [f'No verdict on "{each.claim}". {each.figure}' for each in everything if not each.tested]
    if not found:
        return section
    section.blocks.append(
        "The claims are those of Arab, Ghaderi and Tavakkoli-Moghaddam, whose robust model is called box here and "
        "whose deterministic one nominal. Each verdict is computed from this study's runs."
    )
    present = {block.name for each in others for block in each.blocks if isinstance(block, Tabular)}
    links = [
        {"evidence": "the evidence"} | {name: words for name, words in _TABLES[each.claim].items() if name in present}
        for each in found
    ]
    columns = [text("claim", "Claim"), text("outcome", "Verdict"), text("figure", "Figure")]
    columns += [text("protocol", "Protocol"), text("limits", "What it cannot show")]
    table = Tabular("verdict", section.title, RULE, claims.verdict_table(everything), columns)
    section.announce(Verdict(table, list(zip(found, links, strict=True))))
    if beyond := [f'"{finding.claim}"' for finding in found if finding.out_of_reach]:
        section.announce(
            Caution(f"This design is too small to decide {listed(beyond, 7)}: no test can reach 5% after correction.")
        )
    columns = [text("quantity", "Quantity", key=True), blocks.INSTANCE, interval("effect", "Effect (%)", "+.1f")]
    columns += [p_value("p"), p_value("p_holm", "Holm's p")]
    note = f"{RULE} The intervals are at 95%, and not corrected."
    evidence = claims.evidence_table(found)
    section.blocks.append(Tabular("evidence", "The evidence on each instance", note, evidence, columns, folded=True))
    return section
