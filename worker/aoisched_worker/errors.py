"""The error that ends `aoisched serve` or `aoisched worker` before it has begun."""


class CannotStart(Exception):
    """The service cannot run as it is set up. The message is one line and holds no secret."""
