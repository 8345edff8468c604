/*
 * Brings the profile up to date with the lines of one stretch in the air. Known lines are confirmed
 * or contradicted, a symmetric family or a second speed settles a line's law, and the rest is new.
 */
#ifndef DAEMON_DETECT_EVIDENCE_MACHINE_SURVEY_H
#define DAEMON_DETECT_EVIDENCE_MACHINE_SURVEY_H

#include "daemon/detect/evidence/machine_profile.h"

#define SURVEY_LINES_MAX 32

struct surveyed_line {
	double hz, power;
};

struct machine_survey {
	double spindle_hz;
	double bin_hz, top_hz; /* The spectra had this resolution, and ended here. */
	size_t count;
	struct surveyed_line at[SURVEY_LINES_MAX]; /* The strongest comes first. */
};

void machine_survey_apply(const struct machine_survey *survey, struct machine_profile *profile);

#endif
