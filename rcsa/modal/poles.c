#include "rcsa/modal/poles.h"

#include <math.h>

#include "rcsa/base/modulus.h"
#include "rcsa/base/units.h"
#include "rcsa/modal/lscf.h"
#include "rcsa/modal/solver.h"

/*
 * A pole must lower the cost by this many noise variances for each unknown that it adds. Fitting
 * noise alone gains about 1, and up to 5 when the pole may sit anywhere in the band.
 */
#define SIGNIFICANCE 8.0
/* A pole must also gain this share of the cost, since real errors are not independent. */
#define COST_SHARE 0.02
/* Refinement stops when a step gains less than this share of what a new pole must gain. */
#define SETTLED 0.05
/* A resonance is matched against the remainder out to this many decay rates from its centre. */
#define MATCH_REACH 4.0
/* Each half of a split mode starts with this share of its damping. */
#define SPLIT_WIDTH 0.8
/* Every mode slows the lobes, so splits are few, and each must take off this share of the cost. */
#define SPLITS_MAX 4
#define SPLIT_GAIN 0.2
/*
 * The lowest bins are dropped while the mass line exceeds the first share of the rest, and they lie
 * well below the highest peak.
 */
#define MASS_LINE_SHARE 0.04
#define WELL_BELOW 0.3

struct search {
	const struct modal_samples *samples;
	struct modal_solver *solver;
	double least_gain;
};

static int search_start(struct search *search, const struct modal_samples *samples, double detail,
			struct error *err)
{
	*search = (struct search){ samples, modal_solver_create(samples, err), 0 };
	for (size_t i = 0; i < samples->count; i++)
		for (size_t r = 0; r < samples->responses; r++)
			search->least_gain += square(detail * samples->bin[i].weight[r]) *
					      squared_modulus(samples->bin[i].h[r]);
	return search->solver ? 0 : -1;
}

static double gain_needed(const struct search *search, const struct modal_model *model)
{
	double responses = (double)search->samples->responses;
	double variance = model->cost / (2 * responses * (double)search->samples->count);

	return fmax(fmax(SIGNIFICANCE * (2 + 2 * responses) * variance, COST_SHARE * model->cost),
		    search->least_gain);
}

/* Leaves at least two samples for each unknown. */
static size_t poles_allowed(const struct search *search)
{
	size_t allowed = search->samples->count / 4;

	return allowed < POLES_MAX ? allowed : POLES_MAX;
}

static bool is_negative(const struct modal_model *model, size_t index)
{
	return model->real && !(model->pole[index].in_phase[0] > 0);
}

/* A real mode of negative compliance if there is one, or else the pole of least worth. */
static size_t weakest(const struct modal_model *model)
{
	size_t found = 0;

	for (size_t k = 1; k < model->count; k++) {
		bool negative = is_negative(model, k);

		if (negative != is_negative(model, found)
			    ? negative
			    : model->pole[k].worth < model->pole[found].worth)
			found = k;
	}
	return found;
}

/* Refines the model, and drops any mode whose compliance becomes negative. */
static void settle(const struct search *search, struct modal_model *model)
{
	for (;;) {
		modal_solve(search->solver, model);
		if (!model->count)
			return;
		if (isfinite(model->cost) && !is_negative(model, weakest(model))) {
			/*
			 * The gain needed falls with the cost, so a poor start needs a second pass.
			 */
			for (int go = 0; go < 2; go++)
				modal_refine(search->solver, model,
					     SETTLED * gain_needed(search, model));
			if (!is_negative(model, weakest(model)))
				return;
		}
		modal_model_remove(model, weakest(model));
	}
}

/* Drops the weakest pole for as long as the others can make up for it. */
static void prune(const struct search *search, struct modal_model *model)
{
	while (model->count) {
		struct modal_model trial = *model;
		size_t index = weakest(model);
		double needed = gain_needed(search, model);

		modal_model_remove(&trial, index);
		if (model->pole[index].worth < SETTLED * needed && !model->real)
			modal_solve(search->solver, &trial);
		else
			settle(search, &trial);
		if (!(trial.cost - model->cost < needed))
			return;
		*model = trial;
	}
}

/* The cost that `pole` would take out of `remainder`, were no other term to change. */
static double match(const struct modal_samples *samples, size_t response,
		    const double complex *remainder, const struct pole *pole, size_t centre)
{
	double reach = MATCH_REACH * pole->damping * pole->hz, power = 0;
	double complex product = 0;
	size_t i = centre;

	while (i > 0 && samples->bin[i - 1].hz > pole->hz - reach)
		i--;
	for (; i < samples->count && samples->bin[i].hz < pole->hz + reach; i++) {
		const struct modal_bin *bin = &samples->bin[i];
		double complex shape = bin->weight[response] * pole_shape(pole, bin->hz);

		product += conj(shape) * remainder[i];
		power += squared_modulus(shape);
	}
	return squared_modulus(product) / power;
}

/* The resonance that best matches what the model leaves of any one response. */
static struct pole best_match(const struct modal_samples *samples, const struct modal_model *model)
{
	static const double dampings[] = { 0.004, 0.016, 0.064 };
	struct pole best = { .hz = modal_top_hz(samples), .damping = dampings[0] };
	double complex remainder[MODAL_BINS_MAX];

	for (size_t r = 0; r < samples->responses; r++) {
		for (size_t i = 0; i < samples->count; i++) {
			const struct modal_bin *bin = &samples->bin[i];

			remainder[i] =
				bin->weight[r] * (bin->h[r] - modal_model_at(model, r, bin->hz));
		}
		for (size_t d = 0; d < ARRAY_SIZE(dampings); d++) {
			struct pole pole = { .damping = dampings[d] };

			for (size_t i = 0; i < samples->count; i++) {
				if (samples->bin[i].hz < pole.hz * (1 + pole.damping / 2))
					continue;
				pole.hz = samples->bin[i].hz;
				pole.worth = match(samples, r, remainder, &pole, i);
				if (pole.worth > best.worth)
					best = pole;
			}
		}
	}
	return best;
}

static bool try_adding(const struct search *search, struct modal_model *model, struct pole pole)
{
	struct modal_model trial = *model;

	if (trial.count >= poles_allowed(search) || model->cost < search->least_gain)
		return false;
	trial.pole[trial.count++] = pole;
	settle(search, &trial);
	if (!(model->cost - trial.cost > gain_needed(search, &trial)))
		return false;
	*model = trial;
	return true;
}

/* LSCF can miss one of two close modes, a mode near 0 Hz, and one just above the band. */
static void grow(const struct search *search, struct modal_model *model)
{
	struct pole above = { .hz = 1.2 * model->top_hz, .damping = 0.05 };

	for (size_t added = 0; added < POLES_MAX; added++)
		if (!try_adding(search, model, best_match(search->samples, model)) &&
		    !try_adding(search, model, above))
			return;
}

int modal_identify(const struct modal_samples *samples, double detail, struct modal_model *model,
		   struct error *err)
{
	struct search search;

	*model = (struct modal_model){ 0 };
	if (lscf_stable_poles(samples, model, err) || search_start(&search, samples, detail, err))
		return -1;
	if (model->count > poles_allowed(&search))
		model->count = poles_allowed(&search);
	settle(&search, model);
	prune(&search, model);

	size_t before = model->count;

	grow(&search, model);
	if (model->count != before)
		prune(&search, model);
	modal_model_sort(model);
	modal_solver_destroy(search.solver);
	return isfinite(model->cost) ? 0 : fail(err, "the response cannot be fitted");
}

void modal_drop_mass_line(struct modal_samples *samples, const struct modal_model *model)
{
	double peak = 0, peak_hz = 0;
	size_t count = 0;

	for (size_t k = 0; k < model->count; k++) {
		const struct pole *pole = &model->pole[k];

		if (pole->hz < model->top_hz && pole->in_phase[0] / pole->damping > peak) {
			peak = pole->in_phase[0] / pole->damping;
			peak_hz = pole->hz;
		}
	}
	for (; count + MODAL_POINTS_MIN < samples->count; count++) {
		double hz = samples->bin[count].hz;
		double complex line = modal_model_mass_line(model, 0, hz);

		if (hz > WELL_BELOW * peak_hz ||
		    cabs(line) < MASS_LINE_SHARE * cabs(modal_model_at(model, 0, hz) - line))
			break;
	}
	modal_samples_drop(samples, count);
}

/*
 * Where damping is local, as in a spindle's bearings, modes are complex and their peaks lopsided.
 * Two real modes side by side come much nearer to one of those than a single one does.
 */
static bool split_best(const struct search *search, struct modal_model *model)
{
	struct modal_model best = *model;

	for (size_t k = 0; k < model->count; k++) {
		struct modal_model trial = *model;
		struct pole *pole = &trial.pole[k];

		if (pole->hz > model->top_hz || pole->worth < model->cost)
			continue;
		pole->damping *= SPLIT_WIDTH;

		struct pole twin = *pole;

		pole->hz *= 1 - pole->damping / 2;
		twin.hz *= 1 + twin.damping / 2;
		if (try_adding(search, &trial, twin) && trial.cost < best.cost)
			best = trial;
	}
	if (best.cost > (1 - SPLIT_GAIN) * model->cost)
		return false;
	*model = best;
	return true;
}

int modal_make_real(const struct modal_samples *samples, double detail, struct modal_model *model,
		    struct error *err)
{
	struct search search;

	if (search_start(&search, samples, detail, err))
		return -1;
	modal_solve(search.solver, model);

	double complex_cost = model->cost;

	model->real = true;
	if (model->count == POLES_MAX)
		modal_model_remove(model, weakest(model));
	/* A pole above the band replaces the residual terms, which a real model lacks. */
	model->pole[model->count++] = (struct pole){ .hz = POLE_REACH * model->top_hz };
	settle(&search, model);
	prune(&search, model);
	for (int splits = 0; splits < SPLITS_MAX && model->cost - complex_cost > search.least_gain;
	     splits++)
		if (!split_best(&search, model))
			break;
	modal_model_sort(model);
	modal_solver_destroy(search.solver);
	return 0;
}

double modal_misfit(const struct modal_samples *samples, const struct modal_model *model)
{
	double error = 0, size = 0;

	for (const struct modal_bin *bin = samples->bin; bin < samples->bin + samples->count;
	     bin++) {
		for (size_t r = 0; r < samples->responses; r++) {
			error += bin->width *
				 squared_modulus(bin->h[r] - modal_model_at(model, r, bin->hz));
			size += bin->width * squared_modulus(bin->h[r]);
		}
	}
	return fmin(sqrt(error / size), 1);
}
