"""The examples on the OpenAPI page. A test sends each of them as it stands."""

from typing import Any

_SOURCES = [
    {"id": "lidar", "max_age": 2},
    {"id": "wheel", "max_age": 4},
    {"id": "gps", "max_age": 6},
]
_VALID = {
    "sources": _SOURCES,
    "channels": [{"channel": 0, "slots": ["lidar", "wheel", "lidar", "gps"]}],
}

REQUESTS: dict[str, Any] = {
    "Limits in slots": {"sources": _SOURCES},
    "The short form, with the paper's TGA": {
        "max_ages": [3, 5, 5, 5, 6, 6, 6, 7, 7, 7],
        "algorithm": "tga",
    },
    "Times and rates, on two channels": {
        "slot": "5 ms",
        "max_channels": 2,
        "sources": [
            {"id": "imu", "max_age": "100 Hz"},
            {"id": "wheel", "max_age": "20 ms", "count": 4},
            {"id": "battery", "max_age": "0.5 s", "tolerated_losses": 1},
        ],
    },
}
CSV = "id,max age (slots)\nlidar,2\nwheel,4\ngps,6\n"
VERIFICATIONS: dict[str, Any] = {
    "A valid table": _VALID,
    "A table in which lidar waits too long": {
        "sources": _SOURCES,
        "channels": [{"channel": 0, "slots": ["lidar", "wheel", "gps"]}],
    },
}
EXPORTS: dict[str, Any] = {
    "Three sources on one channel": {
        "sources": [
            source | {"cycle_length": cycle, "transmissions": [{"slot": slot, "channel": 0}]}
            for source, cycle, slot in zip(_SOURCES, (2, 4, 4), (0, 1, 3), strict=True)
        ]
    }
}
