/* What the CNC tells the daemon and what the daemon answers, apart from any register layout. */
#ifndef IPC_MODBUS_CNC_H
#define IPC_MODBUS_CNC_H

#include <stdbool.h>

struct cnc_state {
	bool alive; /* The link is up and the heartbeat moves. If not, the rest is stale. */
	bool spindle_on;
	bool permit; /* overrides are permitted */
	int tool;
	double programmed_rpm; /* what the spindle would turn at with our override at 100 % */
	double actual_rpm;     /* 0 if unknown */
	double overhang;       /* m; 0 for the tool file's */
	double depth;          /* m, axial; 0 if unknown */
};

struct cnc_command {
	double spindle_percent; /* 100 is no override */
	double feed_percent;
	bool chatter;
	bool feed_hold;
	bool healthy;
	double chatter_hz;      /* 0 if none */
	double recommended_rpm; /* 0 if none */
};

/* No override, and no claim to be monitoring. */
#define CNC_COMMAND_NEUTRAL ((struct cnc_command){ .spindle_percent = 100, .feed_percent = 100 })

#endif
