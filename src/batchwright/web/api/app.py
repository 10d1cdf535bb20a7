"""The API, which describes itself at /api/v1/openapi.json."""

from fastapi import Depends, FastAPI
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer
from starlette.exceptions import HTTPException

from batchwright import __version__
from batchwright.model.errors import BatchwrightError
from batchwright.record.office import Office
from batchwright.web.api import floor, lists, planning
from batchwright.web.api.common import check_access
from batchwright.web.api.failures import API, Failure, answer_failure


def new_api(office: Office) -> FastAPI:
    api = FastAPI(
        title="batchwright",
        summary="The shop's record: orders, loads, facts and plans.",
        version=__version__,
        servers=[{"url": API}],
        docs_url=None,  # these pages would load scripts from elsewhere
        redoc_url=None,
        redirect_slashes=False,
        # The first is only for the document, since `Guard` has checked the key.
        dependencies=[Depends(HTTPBearer(auto_error=False)), Depends(check_access)],
        responses={"4XX": {"model": Failure}, 503: {"model": Failure}},
        generate_unique_id_function=lambda route: route.name,
    )
    api.state.office = office
    for router in (lists.router, floor.router, planning.router):
        api.include_router(router)
    for kind in (BatchwrightError, RequestValidationError, HTTPException, Exception):
        api.add_exception_handler(kind, answer_failure)
    return api
