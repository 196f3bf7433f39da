/* A gateway with one radio, for a schedule on one channel. It prints each value that arrives. */
#include "contiki.h"
#include "net/mac/tsch/tsch.h"
#include "net/netstack.h"
#include "net/nullnet/nullnet.h"
#include "reading.h"

#include <stdio.h>
#include <string.h>

/* From gateway-schedule.c. */
int aoisched_tsch_install_gateway(uint16_t channel);
int aoisched_tsch_install_shared_gateway(void);
const char *aoisched_tsch_id_gateway(int32_t source);
extern const uint32_t aoisched_tsch_fingerprint_gateway;

PROCESS(gateway_process, "Gateway");
AUTOSTART_PROCESSES(&gateway_process);

/* Only a node needs these hooks. */
void on_slot_start(void) {}
void on_join(void) {}

static void
on_input(const void *data, uint16_t length, const linkaddr_t *from, const linkaddr_t *to)
{
  struct reading reading;
  const char *id;

  if(length != sizeof(reading)) {
    return;
  }
  memcpy(&reading, data, sizeof(reading));
  id = aoisched_tsch_id_gateway(reading.source);
  if(id != NULL && reading.fingerprint == aoisched_tsch_fingerprint_gateway) {
    printf("%s %ld\n", id, (long)reading.value);
  } else {
    printf("A node runs another schedule.\n");
  }
}

PROCESS_THREAD(gateway_process, event, data)
{
  PROCESS_BEGIN();
  if(aoisched_tsch_install_gateway(0) && aoisched_tsch_install_shared_gateway()) {
    nullnet_set_input_callback(on_input);
    tsch_set_coordinator(1);
    NETSTACK_MAC.on();
  } else {
    printf("The schedule cannot be installed.\n");
  }
  PROCESS_END();
}
