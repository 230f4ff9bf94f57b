"""`mts tell`"""

from ...errors import Mistake
from ...files.paths import find_log
from ...results.display import counted
from ..options import DecimalOption, LogOption, SheetOption, StudyArgument, TableArgument
from ..terminal import say


def tell(
    study: StudyArgument,
    file: TableArgument,
    decimal: DecimalOption = None,
    sheet: SheetOption = None,
    log: LogOption = None,
) -> None:
    """File the results in a table from `mts ask`.

    Rows without results stay pending. Write 'failed' in a result's cell for a trial that has none.
    """
    from ...files.opening import open_optimizer
    from ...files.plan import read_plan
    from ...files.tables.entries import list_faults, read_entries
    from ...files.tables.layout import Layout
    from ...files.tables.matching import is_failure
    from ...files.tables.telling import check_entries, tell_entry
    from ..summary import progress_of

    plan = read_plan(study)
    log = find_log(log or plan.default_log)
    layout = Layout(plan.problem)
    required = [layout.id, *layout.to_fill_in]
    entries, faults = read_entries(file, layout, required, decimal and decimal.character, sheet)
    with open_optimizer(plan.without_options(), log) as optimizer:
        telling = check_entries(optimizer, layout, entries)
        if faults := [fault for fault in faults if not fault.is_aside] + telling.faults:
            raise Mistake(
                f"nothing was told, because of {counted(len(faults), 'row')} of {file}:\n"
                + list_faults(faults)
            )
        for trial, entry in telling.news.items():
            tell_entry(optimizer, trial, entry)
    failures = sum(map(is_failure, telling.news.values()))
    say(
        f"Told {counted(len(telling.news) - failures, 'result')}"
        + (f" and {counted(failures, 'failure')}" if failures else "")
        + (f"; {telling.known:,} known already" if telling.known else "")
        + f". Evaluated: {progress_of(optimizer)}; pending: {len(optimizer.pending()):,}."
        + (" The study is done." if optimizer.done else "")
    )
