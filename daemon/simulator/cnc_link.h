/*
 * The virtual CNC's end of Modbus, with both heartbeats. It has a thread of its own, so that a slow
 * peer never holds up the sound, and a slow listener never holds up the peer.
 */
#ifndef DAEMON_SIMULATOR_CNC_LINK_H
#define DAEMON_SIMULATOR_CNC_LINK_H

#include "ipc/modbus/bus.h"

struct mill_link;

/* The daemon counts as gone once its heartbeat has stood for `timeout_s`. */
struct mill_link *mill_link_create(enum bus_role role, int port, double timeout_s,
				   const struct cnc_state *state, struct error *err);
void mill_link_destroy(struct mill_link *link);

/* Tells `state`. Returns whether the daemon is alive, and if so gives its command. Never waits. */
bool mill_link_exchange(struct mill_link *link, const struct cnc_state *state,
			struct cnc_command *command);

#endif
