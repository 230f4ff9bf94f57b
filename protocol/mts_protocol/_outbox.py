"""Results that could not be delivered wait on disk for the next worker."""

import json
import logging
import os
import re
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mts_protocol._codec import decode
from mts_protocol._errors import RefusedError

_log = logging.getLogger("mts_protocol")


class Outbox:
    """One file for each request, named after its study so that no other study is sent it."""

    def __init__(self, folder: Path | None, study: str) -> None:
        self._folder = folder
        # The id comes from the server, and must not be able to name a path.
        self._prefix = f"unsent-{re.sub(r'[^0-9A-Za-z]', '', study)[:64]}"

    def keep(self, request: dict[str, Any]) -> None:
        """Save `request`, or at least show it."""
        text = json.dumps(request, default=repr)
        if self._folder is not None:
            path = self._folder / f"{self._prefix}-{request['id']}-{secrets.token_hex(4)}.json"
            try:
                with open(path, "w") as file:
                    file.write(text)
                    file.flush()
                    os.fsync(file.fileno())
            except OSError as error:
                _log.warning("Cannot write %s: %s.", path, error.strerror)
            else:
                _log.warning("An undelivered result is in %s. The next worker sends it.", path)
                return
        _log.warning("This result was not delivered: %s", text)

    def send_all(self, deliver: Callable[[dict[str, Any]], None]) -> None:
        """Deliver each saved request, and remove its file once the server has it."""
        if self._folder is None:
            return
        for path in sorted(self._folder.glob(f"{self._prefix}-*")):  # JSON or msgpack
            try:
                deliver(decode(path.read_bytes()))
                path.unlink()
            except FileNotFoundError:
                pass  # Another worker in this folder has just sent it.
            except (OSError, ValueError, RefusedError) as error:
                _log.warning("%s was left where it is: %s", path, error)
