"""What the `mts` server and commands share with the client. It may change in any release."""

from mts_protocol._address import endpoint_of, is_ipv6, is_local
from mts_protocol._codec import MAX_REQUEST_BYTES, encode, is_json
from mts_protocol._fields import MAX_TRIALS_PER_ASK
from mts_protocol._keys import (
    PUBLIC_SUFFIX,
    KeyPair,
    key_files,
    read_key_pair,
    read_public_key,
    write_key_pair,
)
from mts_protocol._replies import PROTOCOL_VERSION, StatusReply
from mts_protocol._requests import (
    AskRequest,
    FailRequest,
    FrontRequest,
    HeartbeatRequest,
    ReopenRequest,
    Request,
    StatusRequest,
    TellRequest,
    build_parsers,
    parse_request,
)
from mts_protocol._shift import Evaluate, Report, Shift

__all__ = [
    "MAX_REQUEST_BYTES",
    "MAX_TRIALS_PER_ASK",
    "PROTOCOL_VERSION",
    "PUBLIC_SUFFIX",
    "AskRequest",
    "Evaluate",
    "FailRequest",
    "FrontRequest",
    "HeartbeatRequest",
    "KeyPair",
    "ReopenRequest",
    "Report",
    "Request",
    "Shift",
    "StatusReply",
    "StatusRequest",
    "TellRequest",
    "build_parsers",
    "encode",
    "endpoint_of",
    "is_ipv6",
    "is_json",
    "is_local",
    "key_files",
    "parse_request",
    "read_key_pair",
    "read_public_key",
    "write_key_pair",
]
