import pytest

from irpb_analysis.report import writing


@pytest.fixture
def undrawn(monkeypatch):
    """Figures are made but not rendered, which takes most of a report's time."""
    monkeypatch.setattr(writing, "write_figure", lambda folder, figure: "data:,")
