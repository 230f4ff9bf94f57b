"""What can go wrong between a client and a server."""


class WireError(Exception):
    """A bad address, key or reply, or one of the errors derived from this one."""


class ServerUnreachableError(WireError):
    """The server gave no answer in the time allowed."""


class RefusedError(WireError):
    """A request was refused, and changed nothing. `code` is the reply's `error`."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message
