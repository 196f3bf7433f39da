"""The page that shows the OpenAPI document, with Swagger UI's files served from here."""

from fastapi import APIRouter, Request
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import HTMLResponse

router = APIRouter(include_in_schema=False)

FILES_PATH = "/static-offline-docs"

# Swagger UI puts the parameters first. Every option is also one, so their table would push the body
# and Execute out of sight. Here it comes after those two, and after the answer to a try.
_STYLE = """<style>
.swagger-ui .opblock-body:has(.opblock-section-request-body) { display: flex; flex-flow: column; }
.swagger-ui .opblock-body > .opblock-section:has(.opblock-section-request-body) {
  display: contents;
}
.swagger-ui .opblock-description-wrapper, .swagger-ui .opblock-section-request-body,
.swagger-ui .execute-wrapper, .swagger-ui .btn-group { order: -1; }
.swagger-ui .opblock-body:has(.live-responses-table) .responses-wrapper { order: -1; }
.swagger-ui .opblock-body .opblock-description-wrapper { margin: 0; }
.swagger-ui .renderedMarkdown code, .swagger-ui .markdown code { padding: 0 4px; }
.swagger-ui .parameter__name { overflow-wrap: anywhere; }
.swagger-ui .parameters-col_name { min-width: min(14em, 30vw); }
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
