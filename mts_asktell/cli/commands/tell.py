"""`mts tell`"""

from typing import Annotated

import typer

from ...errors import Mistake
from ...files.paths import find_log
from ...results.display import counted
from ..options import DecimalOption, LogOption, SheetOption, StudyArgument, TableArgument
from ..terminal import say


def tell(
    study: StudyArgument,
    file: TableArgument,
    correct: Annotated[
        bool, typer.Option("--correct", help="Replace outcomes that were told before.")
    ] = False,
    as_run: Annotated[
        bool, typer.Option("--as-run", help="Take the table's parameters, however far they moved.")
    ] = False,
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
    from ...files.tables.telling import Telling
    from ..summary import progress_of

    plan = read_plan(study)
    log = find_log(log or plan.default_log)
    layout = Layout(plan.problem)
    required = [layout.id, *layout.to_fill_in]
    mark = decimal and decimal.character
    entries, faults, remarks = read_entries(file, layout, required, mark, sheet)
    telling = Telling(layout, correct, as_run)
    with open_optimizer(plan.without_options(), log) as optimizer:
        telling.check(optimizer, entries)
        if faults := [fault for fault in faults if not fault.is_aside] + telling.faults:
            raise Mistake(
                f"nothing was told, because of {counted(len(faults), 'row')} of {file}:\n"
                + list_faults(faults)
            )
        telling.file(optimizer)
    remarks += [f"Trial {row}: {news.remark}." for row, news in telling.news.items() if news.remark]
    failures = sum(is_failure(news.entry) for news in telling.news.values())
    say(
        f"Told {counted(len(telling.news) - failures, 'result')}"
        + (f" and {counted(failures, 'failure')}" if failures else "")
        + (f"; {telling.known:,} known already" if telling.known else "")
        + f". Evaluated: {progress_of(optimizer)}; pending: {len(optimizer.pending()):,}."
        + (" The study is done." if optimizer.done else "")
    )
    for remark in remarks:
        say(remark)
