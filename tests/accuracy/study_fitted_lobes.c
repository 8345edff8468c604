/* How far the lobes of a tapped tool are from the truth: by its fitted modes, and by the tap. */
#include <math.h>
#include <stdio.h>

#include "rcsa/base/quantile.h"
#include "rcsa/lobes/lobes.h"
#include "rcsa/modal/fit.h"
#include "tests/support/whole.h"

#define TOOLS 30
#define SPEEDS 181
#define FINER 8 /* the truth's grid, by the tap's */

enum {
	BY_MODES,
	BY_TAP,
	WAYS
};

struct tally {
	double error[WAYS][TOOLS * SPEEDS];
	size_t count;
	int warned;
};

/* All by the zero-order method, the only one that takes both modes and a response. */
static int compare(const struct cut *cut, const struct dynamics *truth, const struct dynamics *tap,
		   struct tally *tally, struct error *err)
{
	struct dynamics fitted = { .modes = { tap->modes[AXIS_X], tap->modes[AXIS_Y] } };
	struct limit right[SPEEDS], found[WAYS][SPEEDS];
	double rpms[SPEEDS], error;

	for (size_t i = 0; i < SPEEDS; i++)
		rpms[i] = 6000 + 100 * (double)i;
	if (lobes_compute(cut, truth, LOBES_ZERO_ORDER, rpms, SPEEDS, 1, right, err) ||
	    lobes_compute(cut, &fitted, LOBES_ZERO_ORDER, rpms, SPEEDS, 1, found[BY_MODES], err) ||
	    lobes_compute(cut, tap, LOBES_ZERO_ORDER, rpms, SPEEDS, 1, found[BY_TAP], err) ||
	    lobes_fit_error(cut, tap, rpms, SPEEDS, &error, err))
		return -1;
	tally->warned += error > LOBES_FIT_ERROR_TRUSTED;
	for (size_t i = 0; i < SPEEDS; i++, tally->count++)
		for (int way = 0; way < WAYS; way++)
			tally->error[way][tally->count] =
				100 * fabs(found[way][i].depth / right[i].depth - 1);
	return 0;
}

static int study_tool(int index, double noise, struct tally *tally, struct error *err)
{
	struct rng rng = { 500 + (uint64_t)index };
	struct whole whole = whole_random(&rng);
	struct cut cut = { .teeth = 2 + index % 3,
			   .kt = 750 * MPA,
			   .kn = 250 * MPA,
			   .immersion = index % 2 ? 1 : 0.3,
			   .down = true };
	struct dynamics tap = { 0 }, truth = { 0 };

	whole_tool_point(&whole, whole.overhang, &tap.frf[AXIS_X]);
	add_tap_noise(&tap.frf[AXIS_X], noise, &rng);
	whole.points *= FINER;
	whole.step_hz /= FINER;
	whole_tool_point(&whole, whole.overhang, &truth.frf[AXIS_X]);
	tap.frf[AXIS_Y] = tap.frf[AXIS_X];
	truth.frf[AXIS_Y] = truth.frf[AXIS_X];
	modal_fit_dynamics(&tap);

	int status = compare(&cut, &truth, &tap, tally, err);

	frf_release(&tap.frf[AXIS_X]);
	frf_release(&truth.frf[AXIS_X]);
	return status;
}

int main(void)
{
	static const double noises[] = { 0, 0.02, 0.1 };
	static struct tally tally;
	struct error err;

	printf("Lobes of %d tapped tools at %d speeds: the error in %% by the fitted modes, then "
	       "by\n"
	       "the tap, as median, 95th percentile and worst.\n",
	       TOOLS, SPEEDS);
	for (size_t i = 0; i < ARRAY_SIZE(noises); i++) {
		tally.count = 0;
		tally.warned = 0;
		for (int tool = 0; tool < TOOLS; tool++) {
			if (study_tool(tool, noises[i], &tally, &err)) {
				puts(err.text);
				return 1;
			}
		}
		printf("%2.0f %% noise, %2d warned", 100 * noises[i], tally.warned);
		for (int way = 0; way < WAYS; way++)
			printf(" %8.1f %5.1f %5.1f", quantile(tally.error[way], tally.count, 0.5),
			       quantile(tally.error[way], tally.count, 0.95),
			       quantile(tally.error[way], tally.count, 1));
		putchar('\n');
	}
	return 0;
}
