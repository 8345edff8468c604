#include "daemon/control/select/ensemble.h"

#include <math.h>

#include "rcsa/base/units.h"

#define LOADS 24
#define LOAD_REACH 3.0   /* deviations on each side */
#define SCALE_STEP 0.004 /* under the error of a pitch */

/*
 * Chatter is heard above the limit and with teeth leaving the cut, so not quite at the limit's
 * frequency. The error grows with the width of the resonance.
 */
#define PITCH_ERROR_FLOOR 0.003
#define PITCH_ERROR_PER_DAMPING 0.4
#define PITCH_REACH 3.0 /* deviations; members further from the last trial are not worth adding */
#define STRAY_PITCH 0.1 /* the chance that a frequency is another lobe's, or a sideband */
#define STRAY_DEVIATION 0.05 /* of another lobe's frequency; a sideband may be anywhere */

#define LIMIT_BLUR 0.15F   /* of a limit's logarithm: the table is not the tool */
#define STABLE_MARGIN 0.05 /* nearer its limit, a cut rings on and on */
#define ROOMY_MARGIN 0.35  /* 70 % of the limit */

#define NEGLIGIBLE_SHARE 2e-4 /* of the weight so far; skipping such members halves the time */

/* The chance that a trial says nothing about this cut: it was misjudged, or at another depth. */
#define DOUBT_FRESH 0.005F
#define DOUBT_EARLIER 0.1F
#define DOUBT_EARLIER_DEPTH_UNKNOWN 0.4F

/* What is the same for all members. */
struct survey {
	const struct ensemble *ensemble;
	const struct question *question;
	double first_load, load_step;
	float prior[LOADS];
	double pitch_error;
	double periods_s[SPEEDS_MAX];
	struct {
		double period_s;
		float extra_load; /* of the trial, over the present one */
		float doubt;
	} trials[TOOL_HISTORY_TRIALS_MAX];
};

static double normal_density(double offset, double deviation)
{
	return exp(-square(offset / deviation) / 2) / (deviation * sqrt(TWO_PI));
}

/* From 0 to 1 as `x` passes 0, most of the way between -1 and 1. */
static float soft_step(float x)
{
	float rise = x * (1 + fabsf(x));

	return 0.5F + 0.5F * rise / (1 + fabsf(rise));
}

static double tooth_period(const struct ensemble *ensemble, double rpm)
{
	return MINUTE / (ensemble->teeth * rpm);
}

static void prepare(struct survey *survey)
{
	const struct question *question = survey->question;
	struct spread load = survey->ensemble->load;

	survey->load_step = 2 * LOAD_REACH * load.deviation / LOADS;
	survey->first_load = load.mean - (LOADS - 1) * survey->load_step / 2;
	for (int i = 0; i < LOADS; i++) {
		double offset = survey->first_load + i * survey->load_step - load.mean;

		survey->prior[i] =
			(float)(normal_density(offset, load.deviation) * survey->load_step);
	}
	survey->pitch_error =
		PITCH_ERROR_FLOOR + PITCH_ERROR_PER_DAMPING * survey->ensemble->table->damping;
	for (size_t i = 0; i < question->count; i++)
		survey->periods_s[i] = tooth_period(survey->ensemble, question->rpms[i]);
	for (size_t i = 0; i < question->trial_count; i++) {
		const struct speed_trial *trial = &question->trials[i];
		bool depths_known = trial->depth > 0 && question->depth > 0;

		survey->trials[i].period_s = tooth_period(survey->ensemble, trial->rpm);
		survey->trials[i].extra_load =
			depths_known ? (float)log(trial->depth / question->depth) : 0;

		survey->trials[i].doubt = trial->fresh   ? DOUBT_FRESH
					  : depths_known ? DOUBT_EARLIER
							 : DOUBT_EARLIER_DEPTH_UNKNOWN;
	}
}

/*
 * Returns the likelihood of the frequencies heard, or 0 for a member not worth adding, and leaves
 * in `loads` each load's prior times the likelihood of the outcomes.
 */
static double explain(const struct survey *survey, double scale, float loads[LOADS])
{
	const struct question *question = survey->question;
	double likelihood = 1;

	for (int j = 0; j < LOADS; j++)
		loads[j] = survey->prior[j];
	for (size_t i = question->trial_count; i-- > 0;) {
		const struct speed_trial *trial = &question->trials[i];
		struct lobe_point point =
			lobe_table_at(survey->ensemble->table, scale * survey->trials[i].period_s);
		float sign = trial->chatter_hz > 0 ? 1 : -1, doubt = survey->trials[i].doubt;
		float excess =
			(float)survey->first_load + survey->trials[i].extra_load - point.height;
		float step = (float)survey->load_step;

		if (trial->chatter_hz > 0) {
			double offset = scale * point.hz / trial->chatter_hz - 1;

			if (i + 1 == question->trial_count &&
			    !(fabs(offset) < PITCH_REACH * survey->pitch_error))
				return 0;
			likelihood *=
				(1 - STRAY_PITCH) * normal_density(offset, survey->pitch_error) +
				STRAY_PITCH * normal_density(offset, STRAY_DEVIATION) +
				STRAY_PITCH * ANY_FREQUENCY_DENSITY;
		}
		for (int j = 0; j < LOADS; j++)
			loads[j] *= doubt / 2 +
				    (1 - doubt) * soft_step(sign * (excess + (float)j * step) /
							    LIMIT_BLUR);
	}
	return likelihood;
}

/* The weight of the loads under `load`, from their running sum. */
static double weight_under(const struct survey *survey, const double sums[LOADS + 1], double load)
{
	double place = (load - survey->first_load) / survey->load_step + 0.5;

	if (!(place > 0))
		return 0;
	if (place >= LOADS)
		return sums[LOADS];

	int cell = (int)place;

	return sums[cell] + (place - cell) * (sums[cell + 1] - sums[cell]);
}

static void add_member(const struct survey *survey, double log_scale, double prior,
		       struct tally *tally)
{
	double scale = exp(log_scale), sums[LOADS + 1] = { 0 }, load_sum = 0, load_squares = 0;
	float loads[LOADS];
	double weight = prior * explain(survey, scale, loads);

	if (!(weight > 0))
		return;
	for (int j = 0; j < LOADS; j++) {
		double load = survey->first_load + j * survey->load_step, share = weight * loads[j];

		sums[j + 1] = sums[j] + share;
		load_sum += share * load;
		load_squares += share * load * load;
	}
	weight = sums[LOADS];
	if (weight < NEGLIGIBLE_SHARE * tally->weight)
		return;
	tally->weight += weight;
	tally->log_scale += weight * log_scale;
	for (size_t i = 0; i < survey->question->count; i++) {
		double height =
			lobe_table_at(survey->ensemble->table, scale * survey->periods_s[i]).height;

		tally->at[i].stable += weight_under(survey, sums, height - STABLE_MARGIN);
		tally->at[i].roomy += weight_under(survey, sums, height - ROOMY_MARGIN);
		tally->at[i].height += weight * height;
		tally->at[i].margin += weight * height - load_sum;
		tally->at[i].margin_squared +=
			(weight * height - 2 * load_sum) * height + load_squares;
	}
}

void ensemble_weigh(const struct ensemble *ensemble, const struct question *question,
		    struct tally *tally)
{
	struct survey survey = { .ensemble = ensemble, .question = question };
	int steps = (int)(ensemble->scale_reach / SCALE_STEP);

	prepare(&survey);
	for (int i = -steps; i <= steps; i++) {
		double offset = i * SCALE_STEP;
		double prior = normal_density(offset, ensemble->scale.deviation) * SCALE_STEP;

		add_member(&survey, ensemble->scale.mean + offset, ensemble->weight * prior, tally);
	}
}
