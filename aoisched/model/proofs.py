"""What each `bound_reason` means. Errors, the OpenAPI document and the page all use this."""

# Each one completes "These sources need at least N channels, since ...".
PROOFS = {
    "load": "their load is {load}",
    "held_cells": "kept and reserved cells leave too little room",
    "equal_gaps": "equal gaps raise their load",
    "cycle_length": "no cycle within max_cycle_length holds their transmissions on fewer",
    "fixed_channels": "their loads cannot be shared out over fewer channels",
    "idle_rate": "the tightest sources leave too few cells for the rest",
    "exhaustive_search": "an exhaustive search found no schedule on fewer",
    "long_transmissions": "some transmissions are too long for the gaps that tighter sources leave",
    "min_gap": "their least gaps leave too little room",
    "coprime_periods": "periods with no common factor always meet in some slot",
    "exact_periods": "with exact periods, some slot must hold that many transmissions",
    "devices": "sources that share a device leave too little room",
}


def proof_text(reason: str, load: float) -> str:
    return PROOFS[reason].format(load=f"{load:.6g}")
