"""Reads a file into a request."""

from os import PathLike

from aoisched.request import Request


def read(
    file: str | PathLike[str] | bytes, *, content_type: str | None = None, **options: object
) -> Request:
    raise NotImplementedError
