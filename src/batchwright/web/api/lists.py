"""The shop file, and imports."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from batchwright.record.errors import RefusalError
from batchwright.record.previews import Import, Mending, Preview
from batchwright.record.rights import OFFICE, PLANNERS
from batchwright.record.state.shop import TableKind
from batchwright.record.times import Moment
from batchwright.web.api.common import Bytes, Json, Page, TheOffice, TheUser, file_body, open_to

router = APIRouter()
_TOML = "application/toml"


@router.get("/shop")
@open_to(OFFICE)
def shop(office: TheOffice) -> Json:
    with office.record.reading() as state:
        return state.shop.file


@router.get("/shop.toml", response_class=Response, responses={200: {"content": {_TOML: {}}}})
@open_to(OFFICE)
def shop_as_toml(office: TheOffice) -> Response:
    return Response(office.run("lists.shop_changes:shop_as_toml"), media_type=_TOML)


@router.put("/shop", response_model=Json, openapi_extra=file_body("application/json", _TOML))
@open_to(PLANNERS)
def change_shop(office: TheOffice, user: TheUser, file: Bytes) -> Any:
    """The open orders are read again under it. If they cannot be, nothing changes."""
    return office.run("lists.shop_changes:change_shop", user.name, file)


@router.post("/imports", openapi_extra=file_body("application/octet-stream", "text/csv"))
@open_to(PLANNERS)
def start_import(
    office: TheOffice,
    file: Bytes,
    kind: TableKind = "orders",
    name: Annotated[str, Query(max_length=1_000)] = "",
    now: Moment | None = None,
) -> Preview:
    """Nothing changes until it is applied. Questions or faults get 422, with the `preview`."""
    return _if_clear(office.run("lists.imports:start_import", kind, name, file, now))


@router.get("/imports")
@open_to(OFFICE)
def imports(office: TheOffice) -> Page[Preview]:
    """The newest first, without their tables."""
    with office.record.reading() as state:
        return Page(items=[own.preview.replace(tables=()) for own in Import.newest(state.database)])


@router.get("/imports/{id}")
@open_to(OFFICE)
def preview(office: TheOffice, id: str) -> Preview:
    with office.record.reading() as state:
        return Import.named(state.database, id).preview


@router.put("/imports/{id}/mending")
@open_to(PLANNERS)
def mend_import(office: TheOffice, id: str, mending: Mending) -> Preview:
    """Answers to its questions, and mended cells. They replace those that were sent before."""
    return _if_clear(office.run("lists.imports:mend_import", id, mending))


@router.post("/imports/{id}/apply", response_model=Preview)
@open_to(PLANNERS)
def apply_import(office: TheOffice, user: TheUser, id: str) -> Any:
    return office.run("lists.imports:apply_import", user.name, id)


def _if_clear(preview: Preview) -> Preview:
    if error := preview.error:
        raise RefusalError(error.code, error.message, preview=preview.model_dump(mode="json"))
    return preview
