/* The virtual CNC's part program: a speed and a depth, each changing at set times. */
#ifndef DAEMON_SIMULATOR_PROGRAM_H
#define DAEMON_SIMULATOR_PROGRAM_H

#include <stddef.h>

#define PROGRAM_CHANGES_MAX 256
#define PROGRAM_SECONDS_MAX 1e6

/* A value that is 0 until its first change. */
struct schedule {
	size_t count;
	struct change {
		double from_s, value;
	} changes[PROGRAM_CHANGES_MAX];
};

struct program {
	struct schedule rpm;
	struct schedule depth; /* m */
	double seconds;
};

double schedule_at(const struct schedule *schedule, double time_s);
double schedule_greatest(const struct schedule *schedule);

#endif
