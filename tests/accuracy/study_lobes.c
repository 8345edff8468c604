/* The periodic limit of random cuts, against a fine scan of its multipliers and against the mill.
 */
#include <math.h>

#include "tests/support/bench.h"
#include "tests/support/lobe_cases.h"

#define CUTS 10000
#define SCAN_RATIO 1.02

#define MILL_CUTS 400
#define MILL_DEPTH_MAX 0.025 /* m: two diameters */

static void compare_with_mill(void)
{
	struct rng rng = { 7 };
	int agreed = 0, sooner = 0;

	for (int made = 0; made < MILL_CUTS;) {
		struct lobe_case given = lobe_case_random(&rng);
		double rpm = rng_log_uniform(&rng, 4000, 40000);

		if (lobe_case_limit(&given, LOBES_PERIODIC, rpm).depth > MILL_DEPTH_MAX)
			continue;

		double ratio = lobe_case_mill_ratio(&given, rpm);

		agreed += fabs(ratio - 1) <= 0.02;
		sooner += ratio < 0.98;
		made++;
	}
	report("lobes: random cuts on the mill", MILL_CUTS, "");
	report("lobes: of them within 2 % of the limit", agreed, "");
	report("lobes: of them chattering sooner", sooner, "");
}

int main(void)
{
	struct rng rng = { 6 };
	int missed = 0, flips = 0;

	compare_with_mill();
	for (int i = 0; i < CUTS; i++) {
		struct lobe_case given = lobe_case_random(&rng);
		double rpm = rng_log_uniform(&rng, 4000, 60000);
		struct limit limit = lobe_case_limit(&given, LOBES_PERIODIC, rpm);
		double below = limit.depth / SCAN_RATIO;

		flips += limit.kind == LIMIT_PERIOD_2;
		missed += lobe_case_scan(&given, rpm, below / 10, below, SCAN_RATIO) < below;
	}
	report("lobes: random cuts", CUTS, "");
	report("lobes: of them limited by period 2", flips, "");
	return !report_at_most("lobes: with chatter over 2 % below the limit", missed, 0.001 * CUTS,
			       "");
}
