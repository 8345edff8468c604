/* Judges an identified spindle by the tool that it predicts when the joint is known. */
#ifndef TESTS_SUPPORT_SPINDLE_TRIAL_H
#define TESTS_SUPPORT_SPINDLE_TRIAL_H

#include "tests/support/prediction.h"

/* At the trial's own overhang. `size` is of the dominant peak, and `hz` of the same mode. */
struct miss spindle_miss(const struct prediction_trial *trial, const struct support *spindle);

#endif
