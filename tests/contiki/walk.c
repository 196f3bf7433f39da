/* Installs an exported file, and prints each link that the stack makes active up to slot END. */
#include "contiki.h"
#include "net/mac/tsch/tsch.h"

#include <stdio.h>
#include <stdlib.h>

#ifdef GATEWAY
#define OWN(name) aoisched_tsch_##name##_gateway
int OWN(install)(uint16_t channel);
#define INSTALL() OWN(install)(atoi(arguments[1]))
#else
#define OWN(name) aoisched_tsch_##name
int OWN(install)(const linkaddr_t *gateway);
#define INSTALL() OWN(install)(&(linkaddr_t){ { 7 } })
#endif
int OWN(install_shared)(void);
int32_t OWN(source)(const struct tsch_link *link);
const char *OWN(id)(int32_t source);

/* What the schedule code asks of the rest of TSCH. */
const linkaddr_t tsch_broadcast_address = { { 255, 255, 255, 255, 255, 255, 255, 255 } };
struct tsch_link *current_link;
int tsch_get_lock(void) { return 1; }
int tsch_is_locked(void) { return 0; }
void tsch_release_lock(void) {}
struct tsch_neighbor *tsch_queue_add_nbr(const linkaddr_t *address) { return NULL; }
struct tsch_neighbor *tsch_queue_get_nbr(const linkaddr_t *address) { return NULL; }

int main(int count, char **arguments)
{
  struct tsch_asn_t asn = { 0, 0 };
  struct tsch_link *link, *backup;
  uint16_t wait;

  tsch_schedule_init();
#ifdef TAKE_A_LINK
  tsch_schedule_add_link(tsch_schedule_add_slotframe(99, 7), LINK_OPTION_RX, LINK_TYPE_NORMAL,
                         &tsch_broadcast_address, 0, 0, 0);
#endif
  if(!INSTALL()) return 3;
  OWN(install_shared)();
  while((link = tsch_schedule_get_next_active_link(&asn, &wait, &backup)) && (asn.ls4b += wait) < END) {
    int32_t source = OWN(source)(link);
    printf("%lu %d %d %d %ld ", (unsigned long)asn.ls4b, link->channel_offset, link->link_options,
           link->addr.u8[0], (long)source);
    for(const char *id = OWN(id)(source); id != NULL && *id; id++) printf("%02x", (uint8_t)*id);
    printf("\n");
  }
  return 0;
}
