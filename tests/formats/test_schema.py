from typing import Annotated

import pytest
from msgspec import Meta

from hpc_irpb.errors import InputError
from hpc_irpb.formats.schema import convert


@pytest.mark.parametrize(
    ("raw", "kind", "message"),
    [
        ("x", int, "key is the text 'x', expected a whole number"),
        ([1, None], list[float], "key[1] is null, expected a number"),
        ("x", int | None, "key is the text 'x', expected a whole number"),
        ("x", Annotated[int, Meta(title="count")], "key is the text 'x', expected a whole number"),
        ({"a": "x"}, dict[str, int], "key[...]: Expected `int`, got `str`"),
        ("x", tuple[int, int], "key: Expected `array`, got `str`"),
        ([1, "x"], tuple[int, int], "key[1]: Expected `int`, got `str`"),
    ],
)
def test_a_wrong_value_of_any_type_is_refused_with_its_place(raw, kind, message):
    with pytest.raises(InputError) as refused:
        convert(raw, kind, "key")
    assert str(refused.value) == message
