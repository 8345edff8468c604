/* Whether the other side's heartbeat moves. */
#ifndef IPC_MODBUS_HEARTBEAT_H
#define IPC_MODBUS_HEARTBEAT_H

#include <math.h>
#include <stdbool.h>

/* All zeros is a heartbeat not yet heard. */
struct heartbeat {
	bool heard;
	double last;
	double good_until_s;
};

/*
 * Takes the register's value, or NAN if there is none. Only a change counts, because the first
 * value read may be stale.
 */
static inline bool heartbeat_alive(struct heartbeat *heartbeat, double value, double now_s,
				   double timeout_s)
{
	if (!isnan(value)) {
		if (heartbeat->heard && value != heartbeat->last)
			heartbeat->good_until_s = now_s + timeout_s;
		heartbeat->heard = true;
		heartbeat->last = value;
	}
	return now_s < heartbeat->good_until_s;
}

#endif
