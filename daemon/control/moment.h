/*
 * The controller's two clocks. A stream may arrive faster or slower than real time: the cut and
 * the spindle live in the sound's time, while the CNC's answers take real time.
 */
#ifndef DAEMON_CONTROL_MOMENT_H
#define DAEMON_CONTROL_MOMENT_H

#include <stdbool.h>

struct moment {
	double sound_s, real_s;
};

/* Returns whether `seconds` have passed on both clocks. */
static inline bool has_waited(struct moment now, struct moment since, double seconds)
{
	return now.sound_s - since.sound_s >= seconds && now.real_s - since.real_s >= seconds;
}

#endif
