/* A node that sends each source's newest value in that source's link.
 *
 * TSCH sends only what is already queued, so two blank packets always wait in the queue. The value
 * is written into the first as its slot starts. No value waits behind another, and none is resent.
 */
#include "contiki.h"
#include "net/mac/tsch/tsch.h"
#include "net/netstack.h"
#include "net/packetbuf.h"
#include "net/queuebuf.h"
#include "reading.h"

#include <stdio.h>
#include <string.h>

/* From node-schedule.c. */
int aoisched_tsch_install(const linkaddr_t *gateway);
int aoisched_tsch_install_shared(void);
int32_t aoisched_tsch_source(const struct tsch_link *link);
extern const uint32_t aoisched_tsch_fingerprint;

PROCESS(node_process, "Node");
AUTOSTART_PROCESSES(&node_process);

/* Put your sensors here. This runs in an interrupt, so return a value that is ready.
 * The example's value is the slot, from which the gateway can tell the age. */
static int32_t
newest_value(int32_t source)
{
  return (int32_t)tsch_current_asn.ls4b;
}

static void
on_sent(void *unused, int status, int transmissions)
{
  process_poll(&node_process);
}

void
on_slot_start(void)
{
  int32_t source = aoisched_tsch_source(current_link);
  struct tsch_packet *packet = tsch_queue_get_packet_for_dest_addr(&current_link->addr, current_link);

  if(source >= 0 && packet != NULL && packet->sent == on_sent) {
    struct reading reading = { aoisched_tsch_fingerprint, source, newest_value(source) };
    memcpy((uint8_t *)queuebuf_dataptr(packet->qb) + packet->header_len, &reading, sizeof(reading));
  }
}

/* Only the gateway sends beacons, so it is the time source. */
void
on_join(void)
{
  tsch_set_eb_period(0);
  tsch_schedule_remove_all_slotframes();
  if(!aoisched_tsch_install(tsch_queue_get_nbr_address(tsch_queue_get_time_source()))
     || !aoisched_tsch_install_shared()) {
    printf("The schedule cannot be installed.\n");
  }
  process_poll(&node_process);
}

PROCESS_THREAD(node_process, event, data)
{
  static const struct reading blank;

  PROCESS_BEGIN();
  NETSTACK_MAC.on();
  while(1) {
    struct tsch_neighbor *gateway;

    PROCESS_WAIT_EVENT_UNTIL(event == PROCESS_EVENT_POLL);
    gateway = tsch_queue_get_time_source();
    if(tsch_is_associated && gateway != NULL && tsch_queue_nbr_packet_count(gateway) < 2) {
      packetbuf_copyfrom(&blank, sizeof(blank));
      packetbuf_set_addr(PACKETBUF_ADDR_RECEIVER, tsch_queue_get_nbr_address(gateway));
      packetbuf_set_attr(PACKETBUF_ATTR_MAX_MAC_TRANSMISSIONS, 1);
      NETSTACK_MAC.send(on_sent, NULL);
      process_poll(&node_process);
    }
  }
  PROCESS_END();
}
