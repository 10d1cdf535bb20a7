"""The plan as a file."""

from typing import get_args

from starlette.responses import RedirectResponse, Response

from batchwright.model.errors import BatchwrightError, shown
from batchwright.record.attention import Attention
from batchwright.record.errors import UnknownError
from batchwright.record.outlook import Outlook
from batchwright.web.api.planning import Download
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.visits import Visit

pages = Pages()


@pages.screen("/download/{name}")
def download(visit: Visit, name: str) -> Response:
    """The plan as it stands, or the one of that number as it was adopted."""
    if name not in get_args(Download):
        raise UnknownError("unknown_file", f"there is no file {shown(name)}")
    try:
        if number := visit.text("plan"):
            data, label = visit.office.run("planning.downloads:download", number, name), number
        else:
            causes = Attention(Outlook(visit.state, visit.now)).outdated
            warning = " ".join(["This plan is out of date.", *causes]) * bool(causes)
            data = visit.office.run("planning.downloads:download_as_it_stands", name, warning)
            label = "out-of-date" * bool(causes)
    except BatchwrightError as error:
        return RedirectResponse(visit.ledger.refusal("/print", error), 303)
    file = name.replace(".", f"-{label}.") if label else name
    headers = {"content-disposition": f'attachment; filename="{file}"'}
    return Response(data, headers=headers, media_type="application/octet-stream")
