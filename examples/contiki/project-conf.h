#ifndef PROJECT_CONF_H_
#define PROJECT_CONF_H_

/* The exported files are the whole schedule, and they are installed before TSCH starts. */
#define TSCH_CONF_AUTOSTART 0
#define TSCH_SCHEDULE_CONF_WITH_6TISCH_MINIMAL 0
#define TSCH_CONF_INIT_SCHEDULE_FROM_EB 0

/* A keep-alive would take a source's slot. Beacons and acknowledgements keep the time. */
#define TSCH_CONF_KEEPALIVE_TIMEOUT 0
#define TSCH_CONF_MAX_KEEPALIVE_TIMEOUT 0
#define TSCH_CONF_DESYNC_THRESHOLD (60 * CLOCK_SECOND)
#define TSCH_CONF_EB_PERIOD (2 * CLOCK_SECOND)

/* TSCH's only hook at the start of a slot, before it takes a packet from the queue. */
void on_slot_start(void);
#define TSCH_DEBUG_SLOT_START() on_slot_start()

void on_join(void);
#define TSCH_CALLBACK_JOINING_NETWORK on_join

#endif
