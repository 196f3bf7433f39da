/* The names and default sizes of Contiki-NG's TSCH that an export uses, for tests with no checkout.
 * `python -m tests.contiki.check` runs the same cases on the real stack. */
#include <stdint.h>

#ifndef TSCH_SCHEDULE_CONF_MAX_LINKS
#define TSCH_SCHEDULE_CONF_MAX_LINKS 32
#endif
#ifndef TSCH_SCHEDULE_CONF_MAX_SLOTFRAMES
#define TSCH_SCHEDULE_CONF_MAX_SLOTFRAMES 5
#endif
#ifndef TSCH_CONF_DEFAULT_HOPPING_SEQUENCE
#define TSCH_CONF_DEFAULT_HOPPING_SEQUENCE (uint8_t[]){ 11, 12, 13, 14 }
#endif
#define TSCH_SCHEDULE_MAX_LINKS TSCH_SCHEDULE_CONF_MAX_LINKS
#define TSCH_SCHEDULE_MAX_SLOTFRAMES TSCH_SCHEDULE_CONF_MAX_SLOTFRAMES
#define TSCH_DEFAULT_HOPPING_SEQUENCE TSCH_CONF_DEFAULT_HOPPING_SEQUENCE

enum { LINK_OPTION_TX = 1, LINK_OPTION_RX = 2, LINK_OPTION_SHARED = 4, LINK_OPTION_TIME_KEEPING = 8 };
enum link_type { LINK_TYPE_NORMAL, LINK_TYPE_ADVERTISING };
typedef struct { uint8_t u8[8]; } linkaddr_t;
struct tsch_asn_t { uint32_t ls4b; uint8_t ms1b; };
struct tsch_slotframe { uint16_t handle, size; };
struct tsch_link {
  linkaddr_t addr;
  uint16_t size, timeslot, channel_offset;
  uint8_t link_options;
  void *data;
};

extern const linkaddr_t tsch_broadcast_address;
int tsch_schedule_init(void);
struct tsch_slotframe *tsch_schedule_add_slotframe(uint16_t handle, uint16_t size);
struct tsch_link *tsch_schedule_add_link(struct tsch_slotframe *slotframe, uint8_t options,
    enum link_type type, const linkaddr_t *address, uint16_t slot, uint16_t channel, uint8_t remove);
struct tsch_link *tsch_schedule_get_next_active_link(struct tsch_asn_t *asn, uint16_t *wait,
    struct tsch_link **backup);
