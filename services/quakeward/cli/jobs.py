"""The `jobs` commands."""

from itertools import islice
from typing import Annotated

from typer import Argument, Option, Typer

from quakeward.cli.command import command
from quakeward.cli.session import Session

app = Typer(help="List, watch, cancel and delete jobs.", no_args_is_help=True)

JobName = Annotated[str, Argument(metavar="JOB", help="A job's id or name, from `quakeward jobs list`.")]


@command(app, "list")
def list_jobs(
    session: Session,
    limit: Annotated[int, Option(metavar="N", min=1, help="How many to show.")] = 50,
    every: Annotated[bool, Option("--all", help="Include jobs that other jobs asked for.")] = False,
) -> None:
    """A server's jobs, newest first; with no --server, those that have ended in this home."""
    from quakeward.report.page import Column, Table

    jobs = list(islice((job for job in session.connect().jobs() if every or not job.requester), limit))
    rows = [
        (
            *(job.name.rpartition("/")[2], job.task, job.title, job.state),
            f"{job.stage} {job.done / job.total:.0%}" if job.state == "running" and job.total else "",
        )
        for job in jobs
    ]
    table = Table([Column("", label) for label in ("Job", "Task", "Title", "State", "Progress")], rows)
    session.finish(
        {"jobs": [job.model_dump(mode="json") for job in jobs]}, [table if jobs else "There are no jobs."]
    )


@command(app)
def watch(session: Session, job: JobName) -> None:
    """Follow a job, and show its result. Ctrl-C stops the watching, not the job."""
    client = session.connect()
    session.present(client, client.job(job).result())


@command(app)
def cancel(session: Session, job: JobName) -> None:
    """Stop a job, and the jobs that it asked for."""
    found = session.connect().job(job)
    found.cancel()
    status = found.status()
    said = "was cancelled" if status.state == "cancelled" else f"had already {status.state}"
    session.finish(status.model_dump(mode="json"), [f"The job {said}."])


@command(app)
def delete(session: Session, job: JobName) -> None:
    """Forget a job that has ended, and the jobs that it asked for. `store prune` then frees the space."""
    found = session.connect().job(job)
    found.delete()
    session.finish({"deleted": found.name}, ["The job was deleted."])
