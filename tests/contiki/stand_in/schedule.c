#include <stddef.h>

#include "net/mac/tsch/tsch.h"

static struct tsch_slotframe frames[TSCH_SCHEDULE_MAX_SLOTFRAMES];
static struct tsch_link links[TSCH_SCHEDULE_MAX_LINKS];
static int frame_count, link_count;

int tsch_schedule_init(void) { return 1; }

struct tsch_slotframe *tsch_schedule_add_slotframe(uint16_t handle, uint16_t size)
{
  for(int i = 0; i < frame_count; i++)
    if(frames[i].handle == handle) return NULL;
  if(frame_count == TSCH_SCHEDULE_MAX_SLOTFRAMES) return NULL;
  frames[frame_count] = (struct tsch_slotframe){ handle, size };
  return &frames[frame_count++];
}

struct tsch_link *tsch_schedule_add_link(struct tsch_slotframe *slotframe, uint8_t options,
    enum link_type type, const linkaddr_t *address, uint16_t slot, uint16_t channel, uint8_t remove)
{
  if(link_count == TSCH_SCHEDULE_MAX_LINKS || slot >= slotframe->size) return NULL;
  links[link_count] = (struct tsch_link){ *address, slotframe->size, slot, channel, options, NULL };
  return &links[link_count++];
}

struct tsch_link *tsch_schedule_get_next_active_link(struct tsch_asn_t *asn, uint16_t *wait,
    struct tsch_link **backup)
{
  for(*wait = 1; link_count; ++*wait)
    for(int i = 0; i < link_count; i++)
      if((asn->ls4b + *wait) % links[i].size == links[i].timeslot) return &links[i];
  return NULL;
}
