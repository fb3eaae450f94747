import pytest

from hpc_irpb.cli.main import main
from hpc_irpb.formats import instances
from hpc_irpb.formats.text import read_text
from tests.formats.support import refusal, tables


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("name", ["Shop", "ÅÄÖ", "½ keg|−5", "Łódź", "東京"])
def test_unicode_is_read_without_a_word(tmp_path, capsys, encoding, name):
    (tmp_path / "a.csv").write_text(f"name,weight\r\n{name},62\r", encoding=encoding, newline="")
    assert read_text(tmp_path / "a.csv") == f"name,weight\n{name},62\n"
    assert not capsys.readouterr().err


@pytest.mark.parametrize("name", ["ÅÄÖ", "Niño", "€1", "µ"])
def test_other_text_is_read_as_windows_1252_with_a_note(tmp_path, capsys, name):
    text = "a,1\n" * 60_000 + f"{name},2\n"
    (tmp_path / "a.csv").write_text(text + "\x1a", encoding="cp1252")
    assert read_text(tmp_path / "a.csv") == text
    (line,) = capsys.readouterr().err.splitlines()
    assert "a.csv: is not Unicode, and was read as Windows-1252" in line
    assert "--encoding" in line


def test_the_user_can_name_the_encoding(tmp_path, capsys):
    folder = tables(tmp_path)
    for file in folder.iterdir():
        file.write_text(file.read_text().replace("Shop", "ŁÓDŹ"), encoding="cp1250")
    assert "--encoding" in refusal(instances.read, folder)
    assert main(["convert", str(folder), str(tmp_path / "out.json"), "--encoding", "windows-1250"]) == 0
    assert instances.read(tmp_path / "out.json").customers == ("ŁÓDŹ", "Farm")
    assert not capsys.readouterr().err


@pytest.mark.parametrize(
    ("encoding", "message"), [("utf-8", "is not text in utf-8"), ("klingon", "is 'klingon'"), ("hex", "is 'hex'")]
)
def test_an_encoding_that_does_not_fit_is_refused(tmp_path, encoding, message):
    (tmp_path / "a.csv").write_bytes(b"caf\xe9,1")
    assert message in refusal(read_text, tmp_path / "a.csv", encoding)
