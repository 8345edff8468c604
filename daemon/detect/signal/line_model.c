#include "daemon/detect/signal/line_model.h"

#include <stdlib.h>

#include "rcsa/base/units.h"

/* The lines of a shop's sound divide into these shares. */
#define SHARE_HARMONIC 0.35
#define SHARE_SIDEBAND 0.3
#define SHARE_OVERTONE 0.04 /* The mirror image and the multiples 2, -2 and 3 each have this. */
#define SHARE_RUNOUT 0.4    /* This share of each is spaced by the speed, and not by the teeth. */

#define CROWDING 2.0        /* A line is this much likelier at the first multiple of the teeth. */
#define GUESS_CREDIT_MAX 4  /* A guessed count has no more credit than this count has. */
#define COST_OF_A_TOOTH 0.4 /* Each tooth of a guessed count costs this log-likelihood. */
#define LEAST_RATIO 0.3     /* No tooth count makes a match out of a lower likelihood ratio. */

static inline void try_multiple(const struct line_model *model, const struct spectral_peak *peak,
				int multiple, double share, struct line_match *best)
{
	double rest = peak->hz - (multiple ? multiple * model->carrier->hz : 0);
	double order = nearest_whole(rest * (1 / model->spindle_hz)),
	       miss = rest - order * model->spindle_hz;
	double variance = square(peak->error_hz) + square(order * model->spindle_error_hz) +
			  (multiple ? square(multiple * model->carrier->error_hz) : 0);
	double ratio = miss_density(miss, variance);

	if (ratio == 0)
		return;
	ratio *= (order == 0 ? SHARE_HARMONIC : share) * (1 / SHARE_UNRELATED) * model->spindle_hz;

	if (ratio >= LEAST_RATIO && ratio > best->ratio && (order != 0 || multiple >= 2))
		*best = (struct line_match){ multiple, (int)order, variance + square(miss) / 3,
					     ratio };
}

struct line_match line_model_match(const struct line_model *model, const struct spectral_peak *peak)
{
	static const int overtones[] = { -1, 2, -2, 3 };
	struct line_match best = { 0 };

	if (model->harmonics)
		try_multiple(model, peak, 0, SHARE_HARMONIC, &best);
	if (!model->carrier)
		return best;
	try_multiple(model, peak, 1, SHARE_SIDEBAND, &best);
	for (size_t i = 0; i < ARRAY_SIZE(overtones); i++)
		try_multiple(model, peak, overtones[i], SHARE_OVERTONE, &best);
	return best;
}

double line_model_crowding(int order, int teeth, bool guessed)
{
	int credit = guessed && teeth > GUESS_CREDIT_MAX ? GUESS_CREDIT_MAX : teeth;

	if (order % teeth)
		return SHARE_RUNOUT;
	return credit * (1 + CROWDING * teeth / (double)(order ? abs(order) : teeth));
}

double line_model_cost_of_guess(int teeth)
{
	return teeth > 1 ? COST_OF_A_TOOTH * teeth : 0;
}
