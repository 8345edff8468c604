/* What the sound fits, when it does not fit the stated speed, the tooth count or the tach. */
#ifndef DAEMON_DETECT_MISFIT_H
#define DAEMON_DETECT_MISFIT_H

#include <stdbool.h>

#include "daemon/detect/signal/faults.h"

#define MISFIT_FAULTS (FAULT_SPEED_MISFIT | FAULT_TEETH_MISFIT | FAULT_TACH_MISFIT)

/* Either is 0 if it is unknown. */
struct speed_and_teeth {
	double rpm;
	int teeth;
};

/* All zeros means that there is none. */
struct misfit {
	unsigned fault;                  /* This is one bit of MISFIT_FAULTS. */
	struct speed_and_teeth supposed; /* The speed is the tach's, or else the stated one. */
	struct speed_and_teeth best;
	struct speed_and_teeth other; /* This fits the sound as well, or is all zeros. */

	/* The tach was set up with these. Without one, they are 0. */
	int pulses_per_rev;
	double tach_ratio;
};

/* This describes the loud harmonic series of a cut. */
struct heard_series {
	double hz;
	int teeth; /* Lines between its own show this count, or it is 0. */
	/* An odd line towers over the rest, as period-2 chatter does. */
	bool may_be_halved;
};

/*
 * Names the two speeds and counts that make that series and lie nearest to what was supposed. Of
 * the two speeds, the one that is not known is 0. `teeth` is the stated count, or 0.
 */
struct misfit misfit_name(const struct heard_series *series, double tach_rpm, double stated_rpm,
			  int teeth);

/* Returns the ratio that would make the tach fit. */
double misfit_tach_ratio(const struct misfit *misfit);

struct misfit_text {
	char text[256];
};

/* Returns a clause such as "the sound does not fit 5000 rpm; it fits 6460 rpm with 4 teeth". */
struct misfit_text misfit_describe(const struct misfit *misfit);

/* These return what to change, as flags of `analyze` and as the daemon's settings. */
struct misfit_text misfit_flags(const struct misfit *misfit);
struct misfit_text misfit_settings(const struct misfit *misfit);

#endif
