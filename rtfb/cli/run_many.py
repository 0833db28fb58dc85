"""`rtfb run IN... -o FOLDER`: many files, of which a bad one stops no other."""

import sys
from collections.abc import Callable
from contextlib import closing, redirect_stdout

import typer

from rtfb.cli.output import complain, note, print_json, progress_bar, stdout, warn
from rtfb.cli.summary import aliasing_advice, figures_line
from rtfb.formats.audio.info import AudioInfo
from rtfb.offline.batch import Task, plan_tasks, run_tasks
from rtfb.offline.run import Setup, run_watched
from rtfb.streaming.reading import Summary
from rtfb.units import printable


def run_many(
    choose: Callable[[AudioInfo], Setup],
    sources: list[str],
    folder: str,
    block: int | None,
    subtype: str | None,
    jobs: int,
    as_json: bool,
) -> None:
    """Exits with status 1 if a file failed, or 2 if all did."""
    advice: set[str] = set()

    def work(task: Task, advance: Callable[[float], None]) -> Summary:
        summary, bank = run_watched(choose, task.source, task.output, block, subtype, lambda done, _: advance(done))
        advice.add(aliasing_advice(summary, bank))
        if summary.clipped:
            task.warnings.append(f"{summary.clipped} samples were clipped; lower the gains or the input's level")
        return summary

    AudioInfo(1, 1).with_subtype(subtype)  # so that a wrong one is refused once, not for each file
    tasks = plan_tasks(sources, folder)
    with (
        progress_bar() as show,
        redirect_stdout(sys.stderr),  # for what a user's function prints
        closing(run_tasks(tasks, work, jobs, show)) as finished,
    ):
        for task in finished:
            for message in task.warnings:
                warn(_naming(task, message))
            if task.error:
                complain(_naming(task, task.error))

    written = [(task, task.summary) for task in tasks if task.summary]
    if as_json:
        files = [{"audio": task.source, "output": task.output, **summary.as_dict()} for task, summary in written]
        errors = [{"audio": task.source, "message": task.error} for task in tasks if task.error]
        print_json({"results": files, "errors": errors})
    else:
        for task, summary in written:
            stdout.print(f"{figures_line(summary)}  {printable(task.output)}", soft_wrap=True)
        failed = f"; {len(tasks) - len(written)} failed" if len(written) < len(tasks) else ""
        note(f"Wrote {len(written)} file{'s' * (len(written) != 1)} to {folder}{failed}")
    for message in filter(None, advice):
        note(message)
    if len(written) < len(tasks):
        raise typer.Exit(1 if written else 2)


def _naming(task: Task, message: str) -> str:
    named = task.source in message or (task.output and task.output in message)
    return message if named else f"{task.source}: {message}"
