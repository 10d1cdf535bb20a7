"""The plan as a file."""

import re
from typing import get_args

from starlette.responses import RedirectResponse, Response

from batchwright.model.errors import BatchwrightError, shown
from batchwright.record.attention import Attention
from batchwright.record.errors import UnknownError
from batchwright.record.outlook import Outlook
from batchwright.record.rights import OFFICE
from batchwright.web.api.planning import Download
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.visits import Visit

pages = Pages()


@pages.screen("/download/{name}", OFFICE)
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
    return attachment(data, name.replace(".", f"-{label}.") if label else name)


def attachment(data: bytes, name: str) -> Response:
    plain = re.sub(r"[^\w.-]+", "_", name, flags=re.ASCII)
    headers = {"content-disposition": f'attachment; filename="{plain}"'}
    return Response(data, headers=headers, media_type="application/octet-stream")
