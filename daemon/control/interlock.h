/*
 * What may be written to the CNC right now. It holds the CNC's freshest state and the controller's
 * latest order, and puts the gate between them. It reads no clock.
 */
#ifndef DAEMON_CONTROL_INTERLOCK_H
#define DAEMON_CONTROL_INTERLOCK_H

#include <stdint.h>

#include "daemon/control/gate.h"

/* The loop orders at least every 0.13 s. After this long it is stuck, and speaks for nobody. */
#define COMMAND_TIMEOUT_S 0.5

/* A state of the CNC on its way to the controller. */
struct cnc_snapshot {
	uint64_t serial;
	bool contact; /* the state has been read from the CNC, even if it is not alive */
	struct cnc_state cnc;
};

/* The controller's answer. All zeros asks for nothing. */
struct command_request {
	uint64_t serial; /* of the newest news that the controller had seen */
	double time_s;
	struct control_config config;
	struct command_context context;
	struct cnc_command command;
};

struct interlock {
	struct cnc_snapshot snapshot;
	uint64_t veto; /* orders given before the news with this serial are void */
};

/* Returns whether the state differs from the last, and so has a new serial. */
bool interlock_update(struct interlock *interlock, bool contact, const struct cnc_state *cnc);

bool command_request_is_fresh(const struct command_request *order, double now_s);

/*
 * An override that the gate has once refused stays out, even if the cause goes away, until the
 * controller has seen the state that refused it. So no order outlives a blip or an outage.
 */
struct cnc_command interlock_command(struct interlock *interlock,
				     const struct command_request *order, double now_s);

/* But for the frequency, which never stands still, and can wait for the next heartbeat. */
bool same_command(const struct cnc_command *a, const struct cnc_command *b);

#endif
