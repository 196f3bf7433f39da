# First export this device's part as node-schedule.c, and the whole as gateway-schedule.c.
# Then: make CONTIKI=path/to/contiki-ng TARGET=your-board
CONTIKI_PROJECT = node gateway
all: $(CONTIKI_PROJECT)

PROJECT_SOURCEFILES += node-schedule.c gateway-schedule.c
MAKE_MAC = MAKE_MAC_TSCH
MAKE_NET = MAKE_NET_NULLNET

include $(CONTIKI)/Makefile.include
