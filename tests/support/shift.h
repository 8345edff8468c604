/*
 * A working shift on one machine with a loud drive and a loud bearing, in auto mode with the real
 * detector and controller. Tools and speeds change, and the spindle stops and idles, but every cut
 * is stable. The daemon starts with no knowledge of the machine.
 */
#ifndef TESTS_SUPPORT_SHIFT_H
#define TESTS_SUPPORT_SHIFT_H

#include <stdio.h>

#include "daemon/detect/evidence/machine_profile.h"

struct shift_setup {
	uint64_t seed;
	double seconds;
	bool microphone_alone;
	bool forgetful; /* The machine's lines are forgotten as soon as they are learned. */
	FILE *journal;  /* This gets the events' sentences, unless it is NULL. */
};

struct shift_result {
	int tools, speeds, passes;
	int episodes, moves;
	int taken_back; /* So many of the moves were, as the machine's. */
	struct machine_profile profile;
};

struct shift_result shift_run(const struct shift_setup *setup);

#endif
