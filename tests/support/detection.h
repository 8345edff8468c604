/* A whole sound is put through the detector, and the count of right and wrong answers over many. */
#ifndef TESTS_SUPPORT_DETECTION_H
#define TESTS_SUPPORT_DETECTION_H

#include "daemon/detect/detector.h"
#include "daemon/detect/episode.h"
#include "tests/support/random_cut.h"

#define TALLY_MAX 2048

struct detection_setup {
	bool tach;
	bool teeth;         /* their count is given */
	double stated;      /* the speed given, over the true one; 0 for none */
	double sensitivity; /* 0 for the default */
};

/* What a plain indicator reached, and held for a while, before and after the cut turned unstable.
 */
struct indicator {
	double before, after;
};

struct detection {
	int episodes;
	struct episode first;
	double last_end_s;
	double flagged_s; /* The flag stood for this long between half size and steady_to_s. */
	double seconds_in[CUT_CHATTER + 1]; /* by state */
	unsigned faults;                    /* any that was seen */
	struct verdict last;
	struct indicator variance, comb;
};

struct detector *detector_for(const struct random_cut *cut, const struct detection_setup *setup);

/* Plays the cut from its start to a detector that may have heard others before. */
struct detection hear_with(struct detector *detector, struct random_cut *cut,
			   const struct detection_setup *setup);

struct detection hear(struct random_cut *cut, const struct detection_setup *setup);

struct tally {
	int cuts, chattering, found, false_alarms;
	int right_frequency; /* of those found, within 3 % of a known frequency */
	size_t delays;
	double delay[TALLY_MAX]; /* s from half size, at 4000 rpm and up */
};

/* Returns "false alarm", "missed", or NULL when the answer is right. */
const char *tally_add(struct tally *tally, const struct cut_truth *truth,
		      const struct detection *result);

#endif
