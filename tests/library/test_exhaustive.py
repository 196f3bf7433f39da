"""The brute force that other tests trust, on cases that are easy to work out."""

import pytest

from aoisched.model.options import Options
from aoisched.model.schedule import EVERY_CHANNEL, Placement
from aoisched.model.source import Source
from tests import exhaustive

HALF_CLOSED = (Placement(2, ((0, EVERY_CHANNEL),)),)


@pytest.mark.parametrize(
    ("limits", "options", "channels"),
    [
        ([2, 4, 4], {}, 1),
        ([2, 4, 4], {"exact_cycle_length": 6}, 2),
        ([2, 4, 4], {"exact_cycle_length": 8}, 1),
        ([2, 4, 4], {"allowed_periods": (2, 3)}, 2),
        ([2, 2], {"hopping_length": 3}, 1),
        ([2, 2], {"hopping_length": 2}, 2),
        ([2, 2], {"hopping_length": 2, "exact_cycle_length": 4}, 2),
        ([2, 4, 4], {"reserved": HALF_CLOSED}, 2),
        ([2, 4, 4], {"at_receiver": True}, 2),
        ([4, 4], {"loss_rate": 0.1, "max_late_share": 0.01}, 1),
        ([4, 4], {"loss_rate": 0.1, "max_late_share": 0.009}, 2),
        ([3, 3], {"loss_rate": 0.1, "max_late_share": 0.055}, 1),
        ([3, 3], {"loss_rate": 0.1, "max_late_share": 0.054}, 2),
        ([3, 3], {"loss_rate": 0.1, "max_late_share": 0.055, "equal_gaps": True}, 1),
    ],
)
def test_it_knows_each_option(limits, options, channels):
    sources, options = [Source(str(n), limit) for n, limit in enumerate(limits)], Options(**options)
    held = [(None, placement) for placement in options.reserved]
    assert exhaustive.fits(sources, options, held, channels)
    assert not exhaustive.fits(sources, options, held, channels - 1)


def test_it_keeps_a_device_on_the_channel_of_its_kept_source():
    held = [(Source("a", 2, device="x"), Placement(2, ((0, 0),))), (None, Placement(2, ((1, 0),)))]
    new = [Source("b", 2, device="x")]
    assert exhaustive.fits(new, Options(), held, 2)
    assert not exhaustive.fits(new, Options(one_channel_per_device=True), held, 2)
