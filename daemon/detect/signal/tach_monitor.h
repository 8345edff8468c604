/* Detects a tach that gives no pulses, or whose speed disagrees with the stated one. */
#ifndef DAEMON_DETECT_SIGNAL_TACH_MONITOR_H
#define DAEMON_DETECT_SIGNAL_TACH_MONITOR_H

/* A speed is 0 when it is unknown. */
struct tach_observation {
	double time_s;
	double turned_s; /* The tach last completed a revolution at this time. */
	double tach_rpm;
	double stated_rpm;
	double expected_rpm; /* This is the stated speed, or else the tach's last. */
	double tracked_rpm;  /* This speed is found in the sound. */
};

/* All zeros is the initial state. */
struct tach_monitor {
	double expected_s; /* The spindle is known to have been turning since this time. */
	double agreed_s;   /* The two speeds last agreed, or came closer, at this time. */
	double gap;        /* This is their largest relative difference since then. */
};

/* Returns a mask of FAULT_TACH_DEAD and FAULT_TACH_DISAGREES. Call it for each block. */
unsigned tach_monitor_update(struct tach_monitor *monitor, const struct tach_observation *now);

#endif
