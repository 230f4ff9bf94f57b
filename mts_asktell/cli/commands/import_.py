"""`mts import`"""

from ...errors import Mistake
from ...results.display import counted
from ..options import (
    BudgetOption,
    DecimalOption,
    KeepModelOption,
    LogOption,
    NoisyOption,
    SeedOption,
    SheetOption,
    StrategyOption,
    StudyArgument,
    TableArgument,
)
from ..terminal import note, say

_TWO_RESULTS = (
    "\nFor repeated measurements, add --noisy. To replace a result, use `mts tell --correct`."
)


def import_(
    study: StudyArgument,
    file: TableArgument,
    decimal: DecimalOption = None,
    sheet: SheetOption = None,
    budget: BudgetOption = None,
    seed: SeedOption = None,
    strategy: StrategyOption = None,
    keep_model: KeepModelOption = None,
    noisy: NoisyOption = None,
    log: LogOption = None,
) -> None:
    """Add a table of earlier results to a study.

    They steer the search and cost no budget. Columns are matched by name.
    """
    from ...files.opening import is_started, open_optimizer
    from ...files.plan import read_plan
    from ...files.tables.entries import list_faults, read_entries
    from ...files.tables.importing import add_entries, usable_entries
    from ...files.tables.layout import Layout

    plan = read_plan(study)
    log = log or plan.default_log
    layout = Layout(plan.problem)
    required = [*layout.free_variables, *layout.to_fill_in]
    mark = decimal and decimal.character
    entries, unreadable, remarks = read_entries(file, layout, required, mark, sheet)
    entries, unfit = usable_entries(layout, entries)
    faults = unreadable + unfit
    if not entries and not faults:
        raise Mistake(f"{file} has no rows below its header")
    if entries:
        with open_optimizer(
            plan.without_options() if is_started(log) else plan,
            log,
            budget=budget,
            seed=seed,
            strategy=strategy,
            keep_model=keep_model,
            noisy=noisy,
        ) as optimizer:
            outcome = add_entries(optimizer, layout, entries)
        faults += outcome.faults
    complaints = list_faults(faults) + (_TWO_RESULTS if entries and outcome.conflicts else "")
    if not entries or len(outcome.faults) == len(entries):
        raise Mistake(f"no row of {file} can be used:\n{complaints}")
    if faults:
        note(f"Left out {counted(len(faults), 'row')} of {file}:\n{complaints}")
    say(
        f"Imported {counted(outcome.results, 'result')}"
        + (f" and {counted(outcome.failures, 'failure')}" if outcome.failures else "")
        + f" into {log}"
        + (f"; {outcome.known:,} known already" if outcome.known else "")
        + (f"; {len(faults):,} left out." if faults else ".")
    )
    for remark in remarks:
        say(remark)
