"""`aoisched read`."""

import click


@click.command()
@click.argument("file")
def read(file: str) -> None:
    """Show how a list is read."""
    raise NotImplementedError
