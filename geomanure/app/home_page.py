"""The first page, and what all runs share: beginning, showing, cancelling and deleting."""

from typing import Any

from flask import Blueprint, Response, jsonify, redirect, render_template, request, send_from_directory, url_for
from flask.typing import ResponseReturnValue

from geomanure.app import draft_page, result_page
from geomanure.app.context import LANGUAGE_COOKIE, address_of, app_context, language, reply, run_named
from geomanure.app.forms import controls, filled_in, names_in
from geomanure.app.jobs import Job
from geomanure.app.runs import ROLES, all_runs, find_run, new_run, sweep
from geomanure.declared.messages import say
from geomanure.declared.options import options_of
from geomanure.declared.wording import speaking_of

pages = Blueprint("home", __name__)
_TEMPLATES = "templates"
_EXAMPLE = [f"inputs/tables/shanxi_{name}.csv" for name in ("herd", "land")]
_WAIT_S = 2
_LONGEST_NAME = 100


@pages.get("/")
def index() -> str:
    root, pool = app_context().root, app_context().pool
    runs = [(run, pool.of(run.folder).get("run"), run.digest) for run in all_runs(root)]
    form = [controls("template", names, language()) for names in names_in("template")]
    methods = [controls("template", ["method"], language(), {"method": "capacity"}), []]
    jobs = pool.of(root / _TEMPLATES)
    return render_template("home.html", runs=runs, root=root, form=form, methods=methods, jobs=jobs)


@pages.get("/runs/<name>/")
def show(name: str) -> ResponseReturnValue:
    """A scenario or a next question that failed or was cancelled is gone, and its page leads back to its source."""
    root, pool = app_context().root, app_context().pool
    if not find_run(root, name) and (source := pool.source_of(root / name)):
        return redirect(address_of(run_named(source.name)))
    run = run_named(name)
    # In this order, since a job that has ended has left its files.
    jobs = pool.of(run.folder)
    of_townships = run.record["options"].get("level") == "township" or bool((run.digest or {}).get("of_townships"))
    with speaking_of(townships=of_townships, supply=bool((run.digest or {}).get("is_supply"))):
        return result_page.render(run) if run.finished else draft_page.render(run, jobs)


@pages.post("/runs")
def begin() -> dict[str, Any]:
    """A new run, with the files that were dropped on the first page, if any."""
    run = new_run(app_context().root)
    refused = draft_page.take_files(run, "tables")
    if refused and not any(run.files(role) for role in ROLES):
        run.delete()
        return reply(findings=refused)
    return reply(go=address_of(run), findings=refused)


@pages.post("/example")
def example() -> dict[str, Any]:
    options = {"title": say("app_example_title", language()), "lang": language()}
    run = new_run(app_context().root, options=options)

    def after(_: bool) -> None:
        run.discard_unfinished()
        run.update(made_from=run.fingerprint())

    app_context().pool.start(
        Job(run.folder, "run"), "example", after=after, name=run.id, tables=_EXAMPLE, keywords=options
    )
    return reply(go=address_of(run))


@pages.post("/template")
def template() -> dict[str, Any]:
    keywords = filled_in("template", request.form) | {"lang": language()}
    return _make("template", say("app_file_template", language()), keywords=keywords)


@pages.post("/coefficients")
def coefficients() -> dict[str, Any]:
    method = filled_in("template", request.form).get("method", options_of("run")["method"].default)
    return _make("coefficients", f"{say('app_file_method', language())}-{method}", method=method)


@pages.post("/factors")
def factors() -> dict[str, Any]:
    return _make("coefficients", say("app_file_factors", language()), method="emissions")


def _make(task: str, stem: str, **arguments: Any) -> dict[str, Any]:
    """A workbook to fill in."""
    folder = app_context().root / _TEMPLATES
    folder.mkdir(exist_ok=True)
    job = Job(folder, "template")
    return reply(
        job=app_context().pool.start(job, task, after=lambda _: sweep(folder), name=f"{stem}.xlsx", **arguments)
    )


@pages.get("/templates/<file>")
def template_file(file: str) -> Response:
    return send_from_directory(app_context().root / _TEMPLATES, file, as_attachment=True)


@pages.post("/cancel")
def cancel() -> dict[str, Any]:
    name, context = request.form["folder"], app_context()
    for job in context.pool.of(context.root / name if name == _TEMPLATES else run_named(name).folder).values():
        if job.id == request.form["job"]:
            job.cancel()
    return reply()


@pages.post("/runs/<name>/rename")
def rename(name: str) -> dict[str, Any]:
    """A blank name gives the run its own back."""
    with app_context().editing:
        run_named(name).update(called=" ".join(request.form["called"].split())[:_LONGEST_NAME])
    return reply()


@pages.post("/runs/<name>/delete")
def delete(name: str) -> dict[str, Any]:
    run = run_named(name)
    for job in app_context().pool.of(run.folder).values():
        job.cancel()
    if run.folder.exists():
        run.delete()
    return reply(go=url_for("home.index"))


@pages.get("/wait")
def wait() -> dict[str, int]:
    """Answers as soon as any job has moved on from what a page shows."""
    return {"version": app_context().pool.wait(request.args.get("version", -1, int), _WAIT_S)}


@pages.post("/language")
def switch() -> Response:
    response = jsonify(reply())
    chosen = "zh" if request.form["lang"] == "zh" else "en"
    response.set_cookie(LANGUAGE_COOKIE, chosen, max_age=365 * 24 * 3600, samesite="Strict", httponly=True)
    return response
