"""What a user should hear of once, and that stops nothing."""

from collections.abc import Callable, Collection, Mapping

from .interface import Interface
from .reading.source import Outcome, Reading


class Notices:
    def __init__(self, show: Callable[[str], None] | None = None) -> None:
        self._show = show
        self._shown: dict[str, object] = {}

    def once(self, topic: str, message: Callable[[], str]) -> None:
        mine = object()  # `setdefault` picks one winner among threads, and a lock would not pickle
        if self._show and self._shown.setdefault(topic, mine) is mine:
            self._show(message())

    def of_unused(self, interface: Interface, placeholders: Collection[str]) -> None:
        used = {
            *placeholders,
            *(s for name in placeholders for s in interface.params[name].sources),
        }
        unused = [
            name
            for name, domain in interface.variables.items()
            if name not in used and not domain.is_formula_constant
        ]
        if placeholders and unused:
            listed = ", ".join("{{" + name + "}}" for name in unused[:20]) + ", ..." * bool(
                unused[20:]
            )
            self.once(
                "unused",
                lambda: (
                    f"No template or argument holds {listed}. "
                    "Unless the simulator reads params.json, it never gets "
                    + ("those variables" if unused[1:] else "that variable")
                ),
            )

    def of_readings(self, outcomes: Mapping[str, Outcome]) -> None:
        """For a trial that has succeeded."""
        for name, outcome in outcomes.items():
            if not isinstance(outcome, Reading):
                self._of_absent(name, str(outcome))
            elif outcome.nameless and outcome.source.has_words:
                self._of_nameless(name, outcome)

    def _of_absent(self, name: str, why: str) -> None:
        self.once(f"absent {name}", lambda: f"{name!r} is not recorded for some trials: {why}")

    def _of_nameless(self, name: str, reading: Reading) -> None:
        self.once(
            f"nameless {reading.source.file}",
            lambda: (
                f"{name!r} is read from a number that has no name, amid other text. "
                f"Make sure that it is the right one:{reading.source.cite(reading.place)}"
            ),
        )
