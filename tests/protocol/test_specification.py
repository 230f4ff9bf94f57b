"""The files in protocol/ say what the code does."""

import json
import re
import runpy
import subprocess
import sys

import jsonschema
import msgpack
import pytest

from mts_protocol._replies import REPLIES
from mts_protocol._requests import REQUESTS
from tests.server.harness import REPOSITORY

PROTOCOL = REPOSITORY / "protocol"
SCHEMA = json.loads((PROTOCOL / "schema.json").read_text())
EXAMPLES = json.loads((PROTOCOL / "examples.json").read_text())
EXCHANGES = [exchange for conversation in EXAMPLES.values() for exchange in conversation]


def validate(message, name):
    schema = {"$ref": f"#/$defs/{name}", "$defs": SCHEMA["$defs"]}
    jsonschema.Draft202012Validator(schema).validate(message)


def test_the_generated_files_are_current():
    for name, text in runpy.run_path(str(PROTOCOL / "generate.py"))["files"]().items():
        assert (PROTOCOL / name).read_text() == text, "run python protocol/generate.py"


def test_the_examples_cover_every_request_and_fit_the_schema():
    ops = set()
    for exchange in EXCHANGES:
        request, reply = (json.loads(exchange[side]["json"]) for side in ("request", "reply"))
        assert request == msgpack.unpackb(bytes.fromhex(exchange["request"]["msgpack"]))
        assert reply == msgpack.unpackb(bytes.fromhex(exchange["reply"]["msgpack"]))
        validate(request, REQUESTS[request["op"]].__name__)
        validate(reply, REPLIES[request["op"]].__name__ if reply["ok"] else "ErrorReply")
        ops.add(request["op"])
    assert ops == set(REQUESTS)


def test_the_schema_refuses_what_the_server_refuses():
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"op": "tell", "id": 0, "objectives": [True]}, SCHEMA)


def test_the_readme_names_every_field_and_quotes_real_frames():
    readme = (PROTOCOL / "README.md").read_text()
    fields = {name for model in SCHEMA["$defs"].values() for name in model["properties"]}
    assert {name for name in fields if f"`{name}`" not in readme} == set()
    frames = {frame for each in EXCHANGES for side in each.values() for frame in side.values()}
    quoted = re.findall(r"^[<>] (.+)$", readme, re.MULTILINE)
    assert quoted
    assert set(quoted) <= frames


def test_a_worker_needs_neither_the_engine_nor_numpy():
    check = "import sys, mts_protocol; print({'numpy', 'mts_asktell'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", check], text=True) == "set()\n"
