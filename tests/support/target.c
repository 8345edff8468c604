#include "tests/support/target.h"

#include <math.h>
#include <stdio.h>

#include "rcsa/base/quantile.h"
#include "rcsa/base/units.h"

enum bound {
	AT_LEAST,
	AT_MOST
};

/* `hopeful` is the figure moved by its noise in the good direction. NaN misses every target. */
static bool compare(const char *what, double value, double hopeful, enum bound bound, double target,
		    const char *unit)
{
	bool met = bound == AT_LEAST ? value >= target : value <= target;
	bool near = bound == AT_LEAST ? hopeful >= target : hopeful <= target;
	const char *miss = near ? "missed within the noise" : "MISSED by more than the noise";

	printf("%-60s %10.4g %-12s at %s %g, noise %.2g: %s\n", what, value, unit,
	       bound == AT_LEAST ? "least" : "most", target, fabs(hopeful - value),
	       met ? "met" : miss);
	return near;
}

static double binomial_noise(double share, double trials)
{
	return TARGET_STANDARD_ERRORS * sqrt(share * (1 - share) / trials);
}

static bool compare_share(const char *what, int hits, int trials, enum bound bound, double target)
{
	double share = trials > 0 ? (double)hits / trials : NAN;
	double hopeful = share + (bound == AT_LEAST ? 1 : -1) * binomial_noise(target, trials);

	return compare(what, 100 * share, 100 * hopeful, bound, 100 * target, "%");
}

bool target_share_at_least(const char *what, int hits, int trials, double target)
{
	return compare_share(what, hits, trials, AT_LEAST, target);
}

bool target_share_at_most(const char *what, int hits, int trials, double target)
{
	return compare_share(what, hits, trials, AT_MOST, target);
}

bool target_mean_at_most(const char *what, const double *values, size_t count, double target,
			 const char *unit)
{
	double size = (double)count, sum = 0, squares = 0;

	for (size_t i = 0; i < count; i++)
		sum += values[i];

	double mean = count ? sum / size : NAN;

	for (size_t i = 0; i < count; i++)
		squares += square(values[i] - mean);

	double error = count > 1 ? sqrt(squares / (size - 1) / size) : 0;

	return compare(what, mean, mean - TARGET_STANDARD_ERRORS * error, AT_MOST, target, unit);
}

bool target_quantile_at_most(const char *what, double *values, size_t count, double share,
			     double target, const char *unit)
{
	if (!count)
		return compare(what, NAN, NAN, AT_MOST, target, unit);

	double value = quantile(values, count, share);
	double lower_share = fmax(0, share - binomial_noise(share, (double)count));

	return compare(what, value, quantile(values, count, lower_share), AT_MOST, target, unit);
}
