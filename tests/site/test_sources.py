import json
from importlib.resources import files

from uwbloc.measurements.kinds import TABLES


def test_the_schemas_kinds_agree_with_the_table_of_kinds():
    schema = json.loads((files("uwbloc.site") / "site.schema.json").read_text("utf-8"))
    listed = set(schema["definitions"]["source"]["properties"]["kind"]["enum"])
    assert {name for name, kind in TABLES.items() if kind.message} == listed
