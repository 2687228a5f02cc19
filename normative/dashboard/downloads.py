"""Routes for what the user takes away. File names say what a file is, never whose."""

import re
import threading

from flask import Blueprint, Response, abort, request

from normative.analysis.excerpts import sample_spindles
from normative.base import storage
from normative.base.tables import to_csv
from normative.dashboard.pages.explorers import EXPLORERS
from normative.dashboard.runs import Run, require_run
from normative.dashboard.services import own_study
from normative.report.pdf import make_report
from normative.report.spindles import spindles_csv

routes = Blueprint("downloads", __name__, url_prefix="/api")
_drawing = threading.Lock()  # Matplotlib and ReportLab share state between threads
_TYPES = {"json": "application/json", "csv": "text/csv", "pdf": "application/pdf"}


def _attachment(name: str, content: bytes) -> Response:
    kind = name.rpartition(".")[2]
    # Without the mark Excel reads UTF-8 as a legacy code page.
    mark = b"\xef\xbb\xbf" if kind == "csv" and not content.isascii() else b""
    return Response(
        mark + content,
        mimetype=_TYPES[kind],
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
    )


def _report(run: Run) -> bytes:
    samples = sample_spindles(run.recording, run.plan, run.result) if run.plan else None
    with _drawing:
        return make_report(run.result, samples, run.others)


@routes.get("/studies/<study_id>/<name>")
def of_study(study_id: str, name: str) -> Response:
    run = require_run(own_study(study_id), request.args.get("run"))
    makers = {
        "result.json": lambda: storage.to_json(run.result),
        "spindles.csv": lambda: spindles_csv(run.result),
        "report.pdf": lambda: _report(run),
    }
    if name not in makers:
        abort(404)
    stem, _, kind = name.partition(".")
    checksum = re.sub(r"[^0-9a-f]", "", run.result.recording.sha256 or "")
    parts = [
        "simulated" if run.result.simulated else "",
        stem,
        checksum[:8],
    ]  # tells one child's files from another's
    return _attachment(f"{'-'.join(filter(None, parts))}.{kind}", makers[name]())


@routes.get("/<name>.csv")
def of_page(name: str) -> Response:
    explorer = EXPLORERS.get(f"/{name}") or abort(404)
    header, *rows = explorer.numbers(explorer.complete(request.args.to_dict()))
    return _attachment(f"{name}.csv", to_csv(list(map(str, header)), rows))
