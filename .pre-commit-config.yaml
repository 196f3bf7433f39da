# The hooks go through make, so they use the same pinned tools as CI.
repos:
  - repo: local
    hooks:
      - id: format
        name: ruff
        entry: make --silent format
        language: system
        types: [python]
        pass_filenames: false
      - id: lint
        name: ruff, Biome, mypy, the import rule and the OpenAPI document
        entry: make --silent lint
        language: system
        files: \.(py|js|css)$|^pyproject\.toml$|^openapi/
        pass_filenames: false
