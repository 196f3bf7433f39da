"""Plays results one after the other in a single count of slots, apart from the verifier."""

from collections import defaultdict

from tests.library.changing.switch_simulation import starts, window


def began(result):
    return result.switch.start if result.switch else 0


def sent_under(result, until):
    """The (slot, channel, source) of each transmission that starts while the result is in force."""
    switch = result.switch
    for source, placement in zip(result.sources, result.placements, strict=True):
        listed = switch.sources.get(source.id) if switch else None
        for slot in range(began(result), until):
            if listed is not None and slot < switch.end:
                yield from ((slot, channel, source) for own, channel in listed if own == slot)
            else:
                yield from ((slot, channel, source) for channel in starts(placement, slot))


def faults_in_chain(results):
    """What goes wrong on the air, and what `transmitting` shows wrongly."""
    last = results[-1]
    end = last.switch.end + 3 * max(s.max_age for result in results for s in result.sources)
    eras = list(zip(results, [*map(began, results[1:]), end], strict=True))
    faults, on_air, shown, sent = [], defaultdict(list), {}, defaultdict(list)
    for result, until in eras:
        for first, channel, source in sent_under(result, until):
            sent[source.id].append(first)
            for slot in range(first, first + source.duration):
                media = [channel, ("source", source.id), ("device", source.device or source.id)]
                for medium in media:
                    on_air[slot, medium].append(source.id)
                shown[slot, channel] = (source.id, first)
    faults += [("clash", *place, users) for place, users in on_air.items() if len(users) > 1]

    for result, until in eras:
        for slot in range(max(began(result), 4), until):  # slot 0 may show the end of a cycle
            table = dict(enumerate(result.transmitting(slot)))
            closed = {c for cells in result.options.reserved for c in starts(cells, slot)}
            for channel in range(len(table) + 4):
                name, first = shown.get((slot, channel), (None, slot))
                if table.get(channel) not in ({name} if first >= began(result) else {name, None}):
                    faults.append(("shown", slot, channel, table.get(channel), name))
                if name and closed & {channel, -1}:
                    faults.append(("reserved", slot, channel, name))
    return faults + [fault for name in sent for fault in _late(name, sent[name], eras)]


def _late(name, slots, eras):
    """A wait keeps the loosest window, and the fewest losses, of the results that it spans."""
    own = [next((s for s in result.sources if s.id == name), None) for result, _ in eras]
    for at, (result, until) in enumerate(eras):
        if own[at] is None:
            continue
        counted = began(result)
        if at == 0 or own[at - 1] is None:  # the limit of an added source holds from the end on
            counted = (result.switch.end if result.switch else 0) - 1
        for last in {counted, *slots} if counted != began(result) or not at else slots:
            if not counted <= last < until or (last < began(result) and last != counted):
                continue
            limit, losses = 0, own[at].tolerated_losses
            for (later, ends), source in zip(eras[at:], own[at:], strict=True):
                if source is None:
                    break
                limit = max(limit, window(source, later.options))
                losses = min(losses, source.tolerated_losses)
                if sum(last < slot <= min(last + limit, ends - 1) for slot in slots) > losses:
                    break
                if last + limit < ends:
                    yield "late", name, last, limit
                    break
