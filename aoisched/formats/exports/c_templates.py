"""The C text of the header. It is short, since a sensor's header is little else."""

HEADER = """\
{opening}
 *
 * aoisched_source_at(channel, slot)    the index of the source that transmits, or AOISCHED_IDLE
 * aoisched_id_at(channel, slot)        its id in UTF-8, or NULL
 * aoisched_next_slot(source, slot)     the source's next start at or after `slot`
 * aoisched_next_channel(source, slot)  the channel of that transmission
 *
 * Channels and slots count from 0, and `slot` may count on for ever.
 */
#ifndef AOISCHED_H_{guard}
#define AOISCHED_H_{guard}
#ifdef AOISCHED_SOURCE_COUNT
#error "This file includes two different aoisched headers. Give each its own C file."
#else

{body}
#endif
#endif
"""

BODY = """\
#include <stddef.h>
#include <stdint.h>

#define AOISCHED_FINGERPRINT UINT32_C(0x{fingerprint}) /* of the whole schedule */
#define AOISCHED_CHANNEL_COUNT {channel_count}u
#define AOISCHED_SOURCE_COUNT {source_count}u
#define AOISCHED_CYCLE_LENGTH {cycle_length}u /* of all sources here; 0 if above 2^53 */
#define AOISCHED_IDLE (-1)
{defines}

static const char *const aoisched_source_ids[AOISCHED_SOURCE_COUNT] = {{
{ids}
}};
{arrays}

/* The slots from `slot` to the source's next start in its cycle, and that start's channel. */
static inline uint64_t aoisched_wait(int32_t source, uint64_t slot, uint32_t *channel)
{{
    uint32_t first = aoisched_firsts[source], end = aoisched_firsts[source + 1];
    uint32_t low = first, high = end;
    uint64_t cycle = aoisched_cycles[source], now = slot % cycle;
    while (low < high) {{
        uint32_t middle = low + (high - low) / 2;
        if (aoisched_slots[middle] < now) low = middle + 1;
        else high = middle;
    }}
    if (low == end) low = first;
    *channel = aoisched_channels[low];
    return (aoisched_slots[low] + cycle - now) % cycle;
}}
{parts}
static inline uint64_t aoisched_next_slot(int32_t source, uint64_t slot)
{{
    uint32_t channel;
    return slot + {wait}(source, slot, &channel);
}}

static inline uint32_t aoisched_next_channel(int32_t source, uint64_t slot)
{{
    uint32_t channel;
    {wait}(source, slot, &channel);
    return channel;
}}

static inline const char *aoisched_id_at(uint32_t channel, uint64_t slot)
{{
    int32_t source = aoisched_source_at(channel, slot);
    return source == AOISCHED_IDLE ? NULL : aoisched_source_ids[source];
}}
"""

TABLE_LOOKUP = """
/* The channels' tables, one after another, and where each starts. */
{arrays}

static inline int32_t {name}(uint32_t channel, uint64_t slot)
{{
    uint32_t start, length;
    if (channel >= AOISCHED_CHANNEL_COUNT) return AOISCHED_IDLE;
    start = aoisched_table_starts[channel];
    length = (uint32_t)aoisched_table_starts[channel + 1] - start;
    return aoisched_tables[start + (uint32_t)(slot % length)];
}}
"""

CELL_LOOKUP = """
/* A source starts in each of its cells once a cycle. A run is the cells of one channel that
 * have the same cycle, sorted by slot. */
{arrays}

static inline int32_t {name}(uint32_t channel, uint64_t slot)
{{
    uint32_t run;
    if (channel >= AOISCHED_CHANNEL_COUNT) return AOISCHED_IDLE;
    for (run = aoisched_channel_runs[channel]; run < aoisched_channel_runs[channel + 1]; run++) {{
        uint64_t cycle = aoisched_run_cycles[run], now = slot % cycle;
        uint32_t first = aoisched_run_starts[run], end = aoisched_run_starts[run + 1];
        uint32_t low = first, high = end;
        int32_t source;
        while (low < high) {{
            uint32_t middle = low + (high - low) / 2;
            if (aoisched_cell_slots[middle] <= now) low = middle + 1;
            else high = middle;
        }}
        low = (low == first ? end : low) - 1;
        source = aoisched_cell_sources[low];
        if ((now + cycle - aoisched_cell_slots[low]) % cycle < aoisched_durations[source])
            return source;
    }}
    return AOISCHED_IDLE;
}}
"""

SOURCE_LOOKUP = """{arrays}
static inline int32_t {name}(uint32_t channel, uint64_t slot)
{{
    int32_t source;
    for (source = 0; source < (int32_t)AOISCHED_SOURCE_COUNT; source++) {{
        uint64_t cycle = aoisched_cycles[source], length = aoisched_durations[source];
        uint32_t used;
        if (aoisched_wait(source, slot % cycle + cycle - length + 1, &used) < length
            && used == channel) return source;
    }}
    return AOISCHED_IDLE;
}}
"""

SWITCH = """
/* This header holds from AOISCHED_SWITCH_START on. Up to AOISCHED_SWITCH_END, a listed source
 * starts only its one-off transmissions, whose slots count from AOISCHED_SWITCH_START. */
{arrays}

static inline uint64_t aoisched_switch_wait(int32_t source, uint64_t slot, uint32_t *channel)
{{
    const uint64_t start = AOISCHED_SWITCH_START, end = AOISCHED_SWITCH_END;
    uint64_t wait = aoisched_wait(source, slot, channel);
    uint32_t i;
    if (!aoisched_listed[source] || slot >= end || slot + wait < start) return wait;
    for (i = aoisched_once_firsts[source]; i < aoisched_once_firsts[source + 1]; i++)
        if (start + aoisched_once_slots[i] >= slot) {{
            *channel = aoisched_once_channels[i];
            return start + aoisched_once_slots[i] - slot;
        }}
    return end - slot + aoisched_wait(source, end, channel);
}}

static inline int32_t aoisched_source_at(uint32_t channel, uint64_t slot)
{{
    const uint64_t start = AOISCHED_SWITCH_START;
    int32_t regular = aoisched_regular_source_at(channel, slot), source;
    if (slot < start || slot >= {settled}u) return regular;
    if (regular != AOISCHED_IDLE && !aoisched_listed[regular]) return regular;
    for (source = 0; source < (int32_t)AOISCHED_SOURCE_COUNT; source++) {{
        uint64_t back = aoisched_durations[source] - 1u;
        uint32_t used;
        if (back > slot - start) back = slot - start;
        if (aoisched_listed[source] && aoisched_switch_wait(source, slot - back, &used) <= back
            && used == channel) return source;
    }}
    return AOISCHED_IDLE;
}}
"""
