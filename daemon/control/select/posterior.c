#include "daemon/control/select/posterior.h"

#include <math.h>

/* Priors: the forecast is right, it is right but for its scale of depth, or it is of no use. */
#define PRIOR_PREDICTED 0.85
#define PRIOR_PREDICTED_ANY_DEPTH 0.05
#define PRIOR_GENERAL 0.10

#define FREQUENCY_DEVIATION 0.03 /* of a coupled prediction from the real tool */
#define LIMIT_DEVIATION 0.25     /* in its logarithm: damping and cutting coefficients are rough */

/* People cut at one to five times the depth that is stable at every speed. */
#define USUAL_LOAD ((struct spread){ 0.8, 0.45 })

/* Each move that fails takes this much of the forecast's say: it errs in more than its scale. */
#define DISTRUST_PER_FAILURE 0.15

#define MODE_REACH 0.25      /* of its frequency: in the first lobes chatter is far from its mode */
#define SAME_MODE_SHARE 0.15 /* chatter frequencies further apart are taken for different modes */
#define MODES_HEARD_MAX 3

static bool is_of_mode(const struct speed_trial *trial, double hz)
{
	return fabs(trial->chatter_hz / hz - 1) < SAME_MODE_SHARE;
}

static void weigh_predicted_lobes(const struct knowledge *knowledge,
				  const struct question *question, struct tally *tally)
{
	const struct predicted_lobes *predicted = knowledge->predicted;
	struct ensemble ensemble = {
		.table = &predicted->table,
		.teeth = predicted->teeth,
		.weight = PRIOR_PREDICTED + PRIOR_PREDICTED_ANY_DEPTH,
		.scale = { 0, FREQUENCY_DEVIATION },
		.scale_reach = PREDICTED_ERROR_MAX,
		.load = USUAL_LOAD,
	};

	if (knowledge->depth > 0) {
		struct ensemble exact = ensemble;

		exact.weight = PRIOR_PREDICTED;
		exact.load = (struct spread){ log(knowledge->depth / predicted->least_depth),
					      LIMIT_DEVIATION };
		ensemble_weigh(&exact, question, tally);
		ensemble.weight = PRIOR_PREDICTED_ANY_DEPTH;
	}
	ensemble_weigh(&ensemble, question, tally);
}

/* Weighs every shape as the mode that chattered in trial `anchor`. */
static void weigh_mode(const struct knowledge *knowledge, const struct question *whole,
		       size_t anchor, struct tally *tally)
{
	double hz = whole->trials[anchor].chatter_hz;
	struct speed_trial trials[TOOL_HISTORY_TRIALS_MAX];
	struct question question = *whole;

	question.trials = trials;
	question.trial_count = 0;
	for (size_t i = 0; i < whole->trial_count; i++) {
		struct speed_trial trial = whole->trials[i];

		/* Where another mode was the one heard, this one was probably stable. */
		if (trial.chatter_hz > 0 && !is_of_mode(&trial, hz))
			trial = (struct speed_trial){ .rpm = trial.rpm };
		if (i != anchor)
			trials[question.trial_count++] = trial;
	}
	trials[question.trial_count++] = whole->trials[anchor];

	/* With no tooth count, the shapes take turns at the usual ones. */
	for (int i = 0; i < PRIOR_TOOLS; i++) {
		struct ensemble ensemble = {
			.table = &knowledge->prior->tables[i],
			.teeth = knowledge->teeth > 0 ? knowledge->teeth : 2 + i % 3,
			.weight = 1.0 / PRIOR_TOOLS,
			.scale = { log(hz), 1 / (ANY_FREQUENCY_DENSITY * sqrt(TWO_PI)) },
			.scale_reach = MODE_REACH,
			.load = USUAL_LOAD,
		};

		ensemble_weigh(&ensemble, &question, tally);
	}
}

static void read_tally(const struct tally *tally, size_t count, struct prospect *prospects)
{
	for (size_t i = 0; i < count; i++) {
		double mean = tally->at[i].margin / tally->weight;
		double variance = tally->at[i].margin_squared / tally->weight - square(mean);

		prospects[i] = (struct prospect){
			.chance = tally->at[i].stable / tally->weight,
			.roomy = tally->at[i].roomy / tally->weight,
			.safe_share = exp(mean - sqrt(fmax(variance, 0))),
		};
	}
}

/* A speed must suit every mode that was heard. */
static void require_mode(const struct tally *tally, size_t count, struct prospect *prospects)
{
	struct prospect mode[SPEEDS_MAX];

	read_tally(tally, count, mode);
	for (size_t i = 0; i < count; i++) {
		prospects[i].chance *= mode[i].chance;
		prospects[i].roomy *= mode[i].roomy;
		prospects[i].safe_share = fmin(prospects[i].safe_share, mode[i].safe_share);
	}
}

/* Returns the prior times the likelihood of the trials, or 0 if no chatter was ever heard. */
static double weigh_prior_lobes(const struct knowledge *knowledge, const struct question *question,
				struct prospect *prospects)
{
	double modes_hz[MODES_HEARD_MAX], weight = PRIOR_GENERAL;
	size_t modes = 0;

	for (size_t i = 0; i < question->count; i++)
		prospects[i] = (struct prospect){ .chance = 1, .roomy = 1, .safe_share = INFINITY };
	for (size_t i = question->trial_count; i-- > 0;) {
		const struct speed_trial *trial = &question->trials[i];
		bool explained = trial->chatter_hz == 0;
		struct tally tally = { 0 };

		for (size_t mode = 0; mode < modes; mode++)
			explained = explained || is_of_mode(trial, modes_hz[mode]);
		if (explained)
			continue;
		/* Another mode that chattered in an earlier cut may have met a deeper one. */
		if (modes == 0 || (trial->fresh && modes < MODES_HEARD_MAX))
			weigh_mode(knowledge, question, i, &tally);
		if (tally.weight > 0) {
			require_mode(&tally, question->count, prospects);
			modes_hz[modes++] = trial->chatter_hz;
		}
		weight *= tally.weight > 0 ? tally.weight : ANY_FREQUENCY_DENSITY;
	}
	return modes > 0 ? weight : 0;
}

static double blend(double a, double b, double share_of_b)
{
	return share_of_b < 1 ? a + share_of_b * (b - a) : b;
}

bool posterior_compute(const struct knowledge *knowledge, const double *rpms, size_t count,
		       struct posterior *posterior)
{
	struct question question = { knowledge->tool_history->trials,
				     knowledge->tool_history->trial_count, knowledge->depth, rpms,
				     count };
	struct prospect predicted[SPEEDS_MAX];
	struct tally tally = { 0 };
	double prior_weight = weigh_prior_lobes(knowledge, &question, posterior->at);

	posterior->frequency_scale = 0;
	if (knowledge->predicted)
		weigh_predicted_lobes(knowledge, &question, &tally);
	if (!knowledge->predicted || !(tally.weight > 0)) {
		if (prior_weight > 0)
			return true;
		*posterior = (struct posterior){ 0 };
		return false;
	}

	double trust = tally.weight / (tally.weight + prior_weight);
	double say = trust * pow(1 - DISTRUST_PER_FAILURE, (double)knowledge->failures);

	read_tally(&tally, count, predicted);
	if (trust > 0.5)
		posterior->frequency_scale = exp(tally.log_scale / tally.weight);
	for (size_t i = 0; i < count; i++) {
		struct prospect *prospect = &posterior->at[i];

		prospect->chance = blend(prospect->chance, predicted[i].chance, say);
		prospect->roomy = blend(prospect->roomy, predicted[i].roomy, say);
		if (trust <= 0.5)
			continue;
		prospect->safe_share = predicted[i].safe_share;
		/* A known depth corrects the limit too: the margin is measured from it. */
		prospect->limit =
			knowledge->depth > 0
				? knowledge->depth * exp(tally.at[i].margin / tally.weight)
				: knowledge->predicted->least_depth *
					  exp(tally.at[i].height / tally.weight);
	}
	return true;
}
