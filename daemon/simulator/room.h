/* A machine's enclosure and the hall around it: a few early reflections, then reverberation. */
#ifndef DAEMON_SIMULATOR_ROOM_H
#define DAEMON_SIMULATOR_ROOM_H

#include "daemon/simulator/microphone.h"

struct room;

/* The seed places the walls. NULL without memory. */
struct room *room_create(const struct microphone_config *config);
void room_destroy(struct room *room);

/* The next sample at the microphone, from the next at the source. */
double room_pass(struct room *room, double direct);

#endif
