/* The cost of a modal fit, and of a spindle from its artifact. */
#include <math.h>

#include "rcsa/modal/fit.h"
#include "tests/support/bench.h"
#include "tests/support/prediction.h"
#include "tests/support/tapped.h"

#define REPEATS 10

/* Each gives the mean in ms, or NaN after a failure. */
static double fit_ms(size_t points, size_t count)
{
	double total = 0;

	for (uint64_t seed = 0; seed < REPEATS; seed++) {
		struct rng rng = { seed };
		struct tapped tapped = tapped_random(&rng, count, 0.05);
		struct modes modes;
		struct frf frf;
		double misfit;

		tapped.points = points;
		tapped_measure(&tapped, &rng, &frf);
		total -= processor_seconds();
		total += modal_fit(&frf, &modes, &misfit, NULL) ? NAN : processor_seconds();
		frf_release(&frf);
	}
	return 1e3 * total / REPEATS;
}

static double spindle_ms(void)
{
	double total = 0;

	for (uint64_t seed = 0; seed < REPEATS; seed++) {
		struct rng rng = { seed };
		struct whole whole = whole_random(&rng);
		struct support spindle;
		struct prediction_trial trial;

		trial_make(&trial, &whole, 0.002, &rng);
		total -= processor_seconds();
		if (spindle_identify(&trial.artifact, SPINDLE_FACE, &spindle, NULL, NULL))
			total = NAN;
		total += processor_seconds();
		support_release(&spindle);
		trial_release(&trial);
	}
	return 1e3 * total / REPEATS;
}

int main(void)
{
	bool met = report_at_most("modal fit: 5000 points, 4 modes", fit_ms(5000, 4), 300, "ms");

	met &= report_at_most("modal fit: 5000 points, 16 modes", fit_ms(5000, 16), 300, "ms");
	report("modal fit: 50000 points, 4 modes", fit_ms(50000, 4), "ms");
	report("spindle from an artifact", spindle_ms(), "ms");
	return !met;
}
