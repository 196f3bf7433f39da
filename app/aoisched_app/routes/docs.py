"""The page that shows the OpenAPI document, with Swagger UI's files served from here."""

from fastapi import APIRouter, Request
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import HTMLResponse

router = APIRouter(include_in_schema=False)

FILES_PATH = "/static-offline-docs"

# Every option is also a query parameter. In full, their table would push Execute out of sight.
_STYLE = """<style>
.swagger-ui .parameters-container { max-height: 170px; overflow-y: scroll; }
.swagger-ui .parameters-container .table-container { padding-top: 0; }
.swagger-ui .opblock-section:has(.parameters tr:nth-child(2)) .tab-item span::after {
  content: " (scroll down in this box for more)"; font-weight: normal;
}
.swagger-ui .body-param textarea { min-height: 170px; height: 170px; }
</style>"""


@router.get("/docs")
async def get_docs(request: Request) -> HTMLResponse:
    root = request.scope["root_path"]
    page = get_swagger_ui_html(
        openapi_url=f"{root}/openapi.json",
        title="aoisched - Swagger UI",
        swagger_js_url=f"{root}{FILES_PATH}/swagger-ui-bundle.js",
        swagger_css_url=f"{root}{FILES_PATH}/swagger-ui.css",
        swagger_favicon_url=f"{root}{FILES_PATH}/favicon.png",
        # With a validator, the page would show the document's address to another site.
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True},
    )
    return HTMLResponse(bytes(page.body).decode().replace("</head>", f"{_STYLE}</head>"))
