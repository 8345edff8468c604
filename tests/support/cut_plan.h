/* The tool and the program of a random cut. Times are from the recording's first sample. */
#ifndef TESTS_SUPPORT_CUT_PLAN_H
#define TESTS_SUPPORT_CUT_PLAN_H

#include "rcsa/base/rng.h"
#include "rcsa/time_domain/mill.h"
#include "tests/support/random_cut.h"

/* Whatever its kind, a cut runs unbroken for this long before its end, so that it can be judged. */
#define CLOSING_SECONDS 0.8

/* A straight ramp from 0 to 1. */
struct slope {
	double from_s, seconds;
};

struct cut_plan {
	struct cut_truth truth; /* all but what only the vibration can tell */
	struct mill_config mill;
	double lead_s; /* simulated before the recording starts */

	double first_rpm, ramp_from_s;
	double wander, wander_hz; /* of the speed, as a share */

	double first_depth, depth; /* m */
	struct slope entry, deepening, exit;
	double gap_period_s, gap_s; /* in an interrupted cut; else 0 */
};

/* A random end mill with its dynamics, that suits `rpm`. The rest of the config is 0. */
struct mill_config random_tool(struct rng *rng, double rpm);

/*
 * `wanted` gives the kind, the label, the speed and the share of the limit. False if the tool that
 * was drawn cannot make such a cut.
 */
bool cut_plan_draw(struct cut_plan *plan, const struct cut_truth *wanted, struct rng *rng);

struct mill_setting cut_plan_setting(const struct cut_plan *plan, double time_s);

static inline bool chance(struct rng *rng, double share)
{
	return rng_uniform(rng, 0, 1) < share;
}

/* Chatter within this many Hz of a spindle harmonic is beside it. */
static inline double beside_hz(double rpm)
{
	return clamp(0.06 * rpm / MINUTE, 4, 15);
}

#endif
