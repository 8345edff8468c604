/* The figures of docs/methods/best-speeds.md: the natural frequency from simulated ramps. */
#include <math.h>
#include <stdio.h>

#include "rcsa/base/quantile.h"
#include "tests/support/plucked.h"

#define RAMPS 100
/* Further off than this share, the frequency is another mode's or an invention. */
#define WRONG 0.1

static void study(const char *name, enum ramp_sensor sensor, bool magnet)
{
	double error[RAMPS];
	size_t right = 0, wrong = 0;

	for (uint64_t seed = 0; seed < RAMPS; seed++) {
		struct rng rng = { 1000 + seed };
		struct plucked plucked = plucked_random(&rng);
		struct best_speeds found;

		plucked.sensor = sensor;
		plucked.modes.count *= magnet;
		if (plucked_find(&plucked, &rng, &found, NULL))
			continue;
		error[right] = fabs(found.mode[0].hz / plucked.modes.mode[0].hz - 1);
		if (magnet && error[right] < WRONG)
			right++;
		else
			wrong++;
	}
	printf("%-24s %3zu right, %3zu wrong, %3zu refused", name, right, wrong,
	       RAMPS - right - wrong);
	if (right)
		printf("; error %.2f %% median, %.2f %% at the 95th percentile",
		       100 * quantile(error, right, 0.5), 100 * quantile(error, right, 0.95));
	putchar('\n');
}

int main(void)
{
	struct plucked paper = plucked_paper();
	struct rng rng = { 0 };
	struct best_speeds found;

	if (plucked_find(&paper, &rng, &found, NULL))
		return 1;
	printf("Best speeds: the paper's 764 Hz comes out as %.1f Hz.\n", found.mode[0].hz);
	study("displacement sensor", RAMP_DISPLACEMENT, true);
	study("microphone with echoes", RAMP_MICROPHONE, true);
	study("no magnet", RAMP_MICROPHONE, false);
	return 0;
}
