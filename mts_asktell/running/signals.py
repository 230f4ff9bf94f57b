"""The signal that interrupted a run."""

import signal


class Interrupted(KeyboardInterrupt):
    """A signal asked the command to stop."""

    def __init__(self, number: int) -> None:
        super().__init__()
        self.exit_status = 128 + number


def is_ctrl_c(error: BaseException) -> bool:
    if isinstance(error, Interrupted):
        return error.exit_status == 128 + signal.SIGINT
    return isinstance(error, KeyboardInterrupt)
