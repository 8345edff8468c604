/* The whole route from taps to a prediction, against an assembly that was solved whole. */
#ifndef TESTS_SUPPORT_PREDICTION_H
#define TESTS_SUPPORT_PREDICTION_H

#include <stdbool.h>

#include "rcsa/coupling/joint_fit.h"
#include "rcsa/spindle/spindle.h"
#include "tests/support/whole.h"

#define PREDICTION_HZ_TARGET 0.02
#define PREDICTION_SIZE_TARGET 0.25

/* How far a dominant peak is off, as shares of the truth. */
struct miss {
	double hz, size;
};

/* The taps of an assembly, and the truth at a shorter, the same and a longer overhang. */
struct prediction_trial {
	struct whole whole;
	struct artifact artifact;
	struct frf tap;
	struct frf truth[3];
};

/* `noise` is a share of each point's magnitude. */
void trial_make(struct prediction_trial *trial, const struct whole *whole, double noise,
		struct rng *rng);
void trial_release(struct prediction_trial *trial);

/* Fits the joint to the one tap, and gives the worst miss at the three overhangs. */
int trial_predict(const struct prediction_trial *trial, const struct support *spindle,
		  enum joint_form form, struct joint_fit *fit, struct miss *worst,
		  struct error *err);

static inline bool miss_on_target(const struct miss *miss)
{
	return miss->hz <= PREDICTION_HZ_TARGET && miss->size <= PREDICTION_SIZE_TARGET;
}

#endif
