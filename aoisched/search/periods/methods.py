"""The methods of this folder, as `auto` runs them."""

from aoisched.search.task import Entry

METHODS: dict[str, Entry] = {}
