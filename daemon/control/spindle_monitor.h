/* Follows the measured speed through one move and after it, to tell whether the spindle obeyed. */
#ifndef DAEMON_CONTROL_SPINDLE_MONITOR_H
#define DAEMON_CONTROL_SPINDLE_MONITOR_H

#include "daemon/control/moment.h"

enum spindle_response {
	SPINDLE_ON_ITS_WAY,
	SPINDLE_THERE,
	SPINDLE_IGNORED,
	SPINDLE_CLAMPED,    /* The spindle settled at another speed. */
	SPINDLE_UNMEASURED, /* No speed was measured during the move. */
	SPINDLE_LOST,       /* It arrived, but its speed can no longer be measured. */
	SPINDLE_LEFT,       /* It arrived, but something else has since changed its speed. */
};

struct spindle_monitor {
	double from_rpm;      /* This was measured before the move. */
	double target_rpm;    /* This should be measured after it. */
	double commanded_rpm; /* A real spindle runs a little off its command. */
	double reaction_s;    /* The CNC may take this long to start the change. */
	bool arrived;

	struct moment started;
	struct moment measured; /* A speed was last measured at this time. */
	/* Before arrival the speed was last off target then; afterwards, on target. */
	struct moment near;
	struct moment moved; /* The speed last changed at this time, to `moved_rpm`. */
	double moved_rpm;
};

void spindle_monitor_start(struct spindle_monitor *monitor, struct moment now, double from_rpm,
			   double target_rpm, double commanded_rpm, double reaction_s);

/* `rpm` is the measured speed, or 0 if there is none. */
enum spindle_response spindle_monitor_update(struct spindle_monitor *monitor, struct moment now,
					     double rpm);

#endif
