"""What was proven, in words. Errors, exports, the OpenAPI document and the page all use these."""

from aoisched.model.solution import Solution

# Follows a claim about the fewest channels whose proof may rest on where the kept sources are.
WHILE_KEPT = "if no kept source moves"
# Starts a note that qualifies the verdict: other ids have undone what `keep` was for.
RENAMED = "Most running sources are dropped"

# Each one completes "These sources need at least N channels, since ...".
PROOFS = {
    "load": "their load is {load}",
    "held_cells": "kept and reserved cells leave too little room",
    "equal_gaps": "equal gaps raise their load",
    "allowed_periods": "their periods, rounded down to allowed_periods, raise their load",
    "cycle_length": "no cycle of an allowed length holds their transmissions on fewer",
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


def verdict(result: Solution) -> str:
    """Completes "N channels for M sources, ..."."""
    unproven = f"with a proven lower bound of {result.lower_bound:,}"
    claim = "proven the fewest" if result.optimal else unproven
    is_kept = result.moved is not None and not result.options.repack
    beyond_load = result.lower_bound - 1 > result.load - 1e-9
    return f"{claim} {WHILE_KEPT}" if is_kept and beyond_load else claim
