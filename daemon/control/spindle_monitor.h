/* Follows the measured speed through one move and after it, to tell whether the spindle obeyed. */
#ifndef DAEMON_CONTROL_SPINDLE_MONITOR_H
#define DAEMON_CONTROL_SPINDLE_MONITOR_H

#include "daemon/control/moment.h"

enum spindle_response {
	SPINDLE_ON_ITS_WAY,
	SPINDLE_THERE,
	SPINDLE_IGNORED,
	SPINDLE_CLAMPED,    /* it settled somewhere else */
	SPINDLE_UNMEASURED, /* there was no speed to judge by */
	SPINDLE_LOST,       /* it was there, and can no longer be measured */
	SPINDLE_LEFT,       /* it was there, and has been taken away */
};

struct spindle_monitor {
	double from_rpm;      /* measured before the move */
	double target_rpm;    /* what should be measured after it */
	double commanded_rpm; /* a real spindle is a little off this */
	double reaction_s;
	bool arrived;

	struct moment started;
	struct moment measured; /* the last time that there was a speed */
	struct moment near; /* the last time that it was at the target; before arrival, not at it */
	struct moment moved; /* the last time that it made headway */
	double moved_rpm;
};

void spindle_monitor_start(struct spindle_monitor *spindle, struct moment now, double from_rpm,
			   double target_rpm, double commanded_rpm, double reaction_s);

/* `rpm` is the measured speed, or 0 if there is none. */
enum spindle_response spindle_monitor_update(struct spindle_monitor *spindle, struct moment now,
					     double rpm);

#endif
