import pytest

from hpc_irpb.cli.main import main
from hpc_irpb.formats.instances import read
from hpc_irpb.problem.generator import generate


def test_the_file_holds_the_generated_instance(tmp_path):
    path = tmp_path / "instance.json"
    assert main(["generate", "--size", "3/2/2/2/4", "--family", "timing", "--seed", "7", "--out", str(path)]) == 0
    expected = generate("3/2/2/2/4", "timing", 7)
    assert read(path).digest == expected.digest
    assert (read(path).coordinates == expected.coordinates).all()


@pytest.mark.parametrize(
    ("size", "out", "message"),
    [("3/2", "i.json", "'3/2'"), ("99999999/1/1/1/1", "i.json", "customers"), ("1/1/1/1/1", "no/i.json", "no folder")],
)
def test_bad_input_writes_nothing(size, out, message, tmp_path, capsys):
    assert main(["generate", "--size", size, "--out", str(tmp_path / out)]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
