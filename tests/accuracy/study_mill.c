/* The time-domain mill's stability limit against the periodic lobes, on random tools. */
#include <math.h>
#include <stdio.h>

#include "rcsa/lobes/lobes.h"
#include "rcsa/time_domain/trial.h"
#include "tests/support/bench.h"
#include "tests/support/cut_plan.h"
#include "tests/support/trial_limit.h"

#define TOOLS 200

static int stop(const struct error *err)
{
	puts(err->text);
	return 1;
}

int main(void)
{
	double sum = 0, worst = 0;
	struct rng rng = { 2 };
	int close = 0;

	for (int compared = 0; compared < TOOLS;) {
		double rpm = rng_log_uniform(&rng, 1500, 40000), depth, miss;
		struct mill_config tool = random_tool(&rng, rpm);
		struct dynamics dynamics = { .modes = { tool.modes[AXIS_X], tool.modes[AXIS_Y] } };
		struct limit limit;
		struct error err;

		if (lobes_limit(&tool.cut, &dynamics, LOBES_PERIODIC, rpm, &limit, &err))
			return stop(&err);
		if (limit.depth > 1.5 * tool.cut.diameter)
			continue;
		if (trial_limit(&tool, rpm, 0.7 * limit.depth, 1.5 * limit.depth, &depth, &err))
			return stop(&err);
		miss = 100 * fabs(depth / limit.depth - 1);
		sum += miss;
		worst = fmax(worst, miss);
		close += miss <= 2;
		compared++;
	}
	report("mill against lobes: mean difference", sum / TOOLS, "%");
	report("mill against lobes: worst difference", worst, "%");
	return !report_at_least("mill against lobes: within 2 %", 100.0 * close / TOOLS, 95,
				"% of tools");
}
