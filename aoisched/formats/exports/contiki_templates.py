"""The C text of the file for Contiki-NG."""

from typing import NamedTuple


class Role(NamedTuple):
    """The gateway's names have a suffix, so that one firmware can hold both files."""

    suffix: str
    parameter: str
    about: str
    install: str


NODE = Role(
    "",
    "const linkaddr_t *gateway",
    "Adds the links in which this device sends to `gateway`.",
    "  return add_links(-1, LINK_OPTION_TX, gateway);",
)
GATEWAY = Role(
    "_gateway",
    "uint16_t channel",
    "Adds the links in which one radio listens. The gateway needs a radio for each channel.",
    "  return channel < {channels} && add_links(channel, LINK_OPTION_RX, &tsch_broadcast_address);",
)

FILE = """\
{opening}
 *
 * For Contiki-NG's TSCH. The slot is the ASN, and the channel is the channel offset.{timing}
 * Any other link can take a slot from these, so first call tsch_schedule_remove_all_slotframes().
 * TSCH adds its minimal schedule at each join, unless TSCH_SCHEDULE_CONF_WITH_6TISCH_MINIMAL is 0.
 */
#include "contiki.h"
#include "net/mac/tsch/tsch.h"

#include <stddef.h>
#include <stdint.h>

/* {about}
 * Returns 0 if the stack refuses a slotframe or a link. The slotframes' handles count from 1. */
int aoisched_tsch_install{suffix}({parameter});
/* Adds the shared cell for beacons, in a slotframe with the handle 0. Returns 0 if it cannot. */
int aoisched_tsch_install_shared{suffix}(void);
/* The number of the source that a link is for, which is the same in every file; or else -1. */
int32_t aoisched_tsch_source{suffix}(const struct tsch_link *link);
/* The id of that source in UTF-8; NULL if this file has no such source. */
const char *aoisched_tsch_id{suffix}(int32_t source);
/* The same in every file and header of one schedule. */
const uint32_t aoisched_tsch_fingerprint{suffix} = UINT32_C(0x{fingerprint});

#if TSCH_SCHEDULE_MAX_LINKS < {links}
#error "Too few links: set TSCH_SCHEDULE_CONF_MAX_LINKS to {links} or more in project-conf.h"
#endif
#if TSCH_SCHEDULE_MAX_SLOTFRAMES < {slotframes}
#error "Too few slotframes: set TSCH_SCHEDULE_CONF_MAX_SLOTFRAMES to {slotframes} or more in project-conf.h"
#endif
{frequencies}
static const struct aoisched_source {{
  int32_t number;
  const char *id;
}} aoisched_sources[] = {{
{sources}
}};

/* A radio's links of one slotframe stand together. `source` is a place in the list above. */
static const struct aoisched_link {{
  uint16_t slotframe_size, timeslot, channel_offset;
  uint32_t source;
}} aoisched_links[] = {{
{rows}
}};

#define AOISCHED_END(array) ((array) + sizeof(array) / sizeof((array)[0]))

static int
add_links(int32_t only_channel, uint8_t options, const linkaddr_t *address)
{{
  const struct aoisched_link *row;
  struct tsch_slotframe *slotframe = NULL;
  uint16_t handle = 0, size = 0;

  for(row = aoisched_links; row < AOISCHED_END(aoisched_links); row++) {{
    struct tsch_link *link;
    if(only_channel >= 0 && row->channel_offset != only_channel) {{
      continue;
    }}
    if(row->slotframe_size != size) {{
      size = row->slotframe_size;
      slotframe = tsch_schedule_add_slotframe(++handle, size);
    }}
    if(slotframe == NULL) {{
      return 0;
    }}
    link = tsch_schedule_add_link(slotframe, options, LINK_TYPE_NORMAL, address,
                                  row->timeslot, row->channel_offset, 0);
    if(link == NULL) {{
      return 0;
    }}
    link->data = (void *)(uintptr_t)&aoisched_sources[row->source];
  }}
  return 1;
}}

int
aoisched_tsch_install{suffix}({parameter})
{{
{install}
}}

int
aoisched_tsch_install_shared{suffix}(void)
{{
{shared}
}}

int32_t
aoisched_tsch_source{suffix}(const struct tsch_link *link)
{{
  if(link == NULL || (uintptr_t)link->data - (uintptr_t)aoisched_sources >= sizeof(aoisched_sources)) {{
    return -1;
  }}
  return ((const struct aoisched_source *)link->data)->number;
}}

const char *
aoisched_tsch_id{suffix}(int32_t source)
{{
  const struct aoisched_source *own;

  for(own = aoisched_sources; own < AOISCHED_END(aoisched_sources); own++) {{
    if(own->number == source) {{
      return own->id;
    }}
  }}
  return NULL;
}}
"""  # noqa: E501

FREQUENCIES = """\
/* Bit n is set if, with n frequencies, channels collide or a dead frequency breaks a limit.
 * A stack that has TSCH_CONF_HOPPING_SEQUENCE_MAX_LEN may get its sequence later, from a beacon. */
#if defined(TSCH_DEFAULT_HOPPING_SEQUENCE) && !defined(TSCH_CONF_HOPPING_SEQUENCE_MAX_LEN)
__extension__ _Static_assert(sizeof(TSCH_DEFAULT_HOPPING_SEQUENCE) >= 64
  || !(UINT64_C({bits:#x}) >> sizeof(TSCH_DEFAULT_HOPPING_SEQUENCE) % 64 & 1),
  "Set TSCH_CONF_DEFAULT_HOPPING_SEQUENCE to {wanted} in project-conf.h");
#endif
"""

SHARED_CELL = """\
  struct tsch_slotframe *slotframe = tsch_schedule_add_slotframe(0, {cycle});
  uint8_t options = LINK_OPTION_TX | LINK_OPTION_RX | LINK_OPTION_SHARED | LINK_OPTION_TIME_KEEPING;

  return slotframe != NULL
    && tsch_schedule_add_link(slotframe, options, LINK_TYPE_ADVERTISING, &tsch_broadcast_address,
                              {slot}, 0, 0) != NULL;\
"""

NO_SHARED_CELL = """\
  /* No slot is free for beacons. In the request, reserve a slot with no channel. */
  return 0;\
"""
