"""Write schema.json and examples.json beside this file: `python protocol/generate.py`."""

import json
from pathlib import Path
from typing import Any

from pydantic.json_schema import models_json_schema

from mts_asktell import Optimizer, Problem
from mts_asktell.server.batches import Batcher
from mts_asktell.server.service import Service
from mts_protocol._codec import encode
from mts_protocol._replies import PROTOCOL_VERSION, REPLIES, ErrorReply
from mts_protocol._requests import REQUESTS

# A space of one point, so that the examples do not change when the search does.
PROBLEM = Problem(
    variables={"width": {"value": 0.25}, "turns": {"value": 3}, "material": {"value": "steel"}},
    objectives={"gain": "max", "power": "min"},
    constraints={"bandwidth": ">= 1e6"},
)
STUDY_ID = "0123456789abcdef"
RESULT = {"op": "tell", "id": 0, "objectives": [23.1, 0.5], "constraints": [2e6]}
CONVERSATIONS: dict[str, list[dict[str, Any]]] = {
    "a result": [
        {"op": "describe"},
        {"op": "ask", "count": 1, "worker": "a", "request": "a-17"},
        {"op": "ask", "worker": "b"},
        {"op": "heartbeat", "ids": [0]},
        {"op": "status"},
        RESULT,
        RESULT,
        {"op": "front", "max_size": 100},
        {"op": "ask", "worker": "a", "request": "a-18"},
    ],
    "a failure": [
        {"op": "ask"},
        {"op": "fail", "id": 0, "reason": "the mesh did not converge"},
        {"op": "fail", "id": 7},
    ],
    "a trial handed back, and an extra output": [
        {"op": "ask", "worker": "a"},
        {"op": "reopen", "id": 0, "worker": "a"},
        {"op": "ask", "worker": "b"},
        RESULT | {"outputs": {"temperature": 341.5}},
        {"op": "front"},
    ],
}


def schema() -> dict[str, Any]:
    models = [*REQUESTS.values(), *dict.fromkeys(REPLIES.values()), ErrorReply]
    _, definitions = models_json_schema([(model, "validation") for model in models])
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"The messages of mts-asktell's wire protocol {PROTOCOL_VERSION}",
        "anyOf": [{"$ref": f"#/$defs/{model.__name__}"} for model in models],
        **_without_redundancy(definitions),
    }


def _without_redundancy(node: Any) -> Any:
    """Versions of pydantic differ in the keywords that they add to no effect."""
    if isinstance(node, list):
        return list(map(_without_redundancy, node))
    if not isinstance(node, dict):
        return node
    return {
        key: _without_redundancy(value)
        for key, value in node.items()
        if (key, value) not in (("enum", [node.get("const")]), ("additionalProperties", True))
    }


class _ExampleOptimizer(Optimizer):
    @property
    def study_id(self) -> str:
        return STUDY_ID


def _frames(requests: list[dict[str, Any]], as_json: bool) -> list[tuple[bytes, bytes]]:
    """Each request's frame, with the reply of a real server whose clock stands still."""
    batcher = Batcher(Service(_ExampleOptimizer(PROBLEM, budget=1, seed=1), lease=60.0, now=0.0))
    frames = [encode(request, as_json=as_json) for request in requests]
    for frame in frames:
        batcher.receive([b"peer"], frame, now=0.0)
    return list(zip(frames, (answer.frame for answer in batcher.commit(now=0.0)), strict=True))


def examples() -> dict[str, Any]:
    return {name: _exchanges(requests) for name, requests in CONVERSATIONS.items()}


def _exchanges(requests: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [
        {
            side: {"json": text.decode(), "msgpack": packed.hex()}
            for side, text, packed in zip(("request", "reply"), in_json, in_msgpack, strict=True)
        }
        for in_json, in_msgpack in zip(
            _frames(requests, True), _frames(requests, False), strict=True
        )
    ]


def files() -> dict[str, str]:
    contents = {"schema.json": schema(), "examples.json": examples()}
    return {name: json.dumps(content, indent=2) + "\n" for name, content in contents.items()}


if __name__ == "__main__":
    for name, text in files().items():
        (Path(__file__).parent / name).write_text(text)
