#include "tests/support/loop_case.h"

#include <math.h>

#include "rcsa/lobes/lobes.h"
#include "tests/support/cut_plan.h"
#include "tests/support/floquet.h"
#include "tests/support/must.h"

#define GROWTH_MIN 1.002 /* a tooth; less is a stable island above the limit, or its shore */

static struct dynamics true_dynamics(const struct loop_case *cut)
{
	return (struct dynamics){ .modes = { cut->mill.modes[AXIS_X], cut->mill.modes[AXIS_Y] } };
}

static double real_rpm(const struct loop_case *cut, double percent)
{
	return cut->programmed_rpm * cut->speed_ratio * percent / 100;
}

double loop_case_limit(const struct loop_case *cut, double percent)
{
	struct dynamics dynamics = true_dynamics(cut);
	struct limit limit;

	if (lobes_limit(&cut->mill.cut, &dynamics, LOBES_PERIODIC, real_rpm(cut, percent), &limit,
			NULL))
		return 0;
	return limit.depth;
}

double loop_case_growth(const struct loop_case *cut, double percent)
{
	struct dynamics dynamics = true_dynamics(cut);
	struct multiplier multiplier;

	if (floquet_multiplier(&cut->mill.cut, &dynamics, real_rpm(cut, percent), cut->depth,
			       &multiplier, NULL))
		return NAN;
	return cabs(multiplier.value);
}

static bool is_sensible(const struct loop_case *cut)
{
	return cut->depth > 0.05 * MM && cut->depth < 1.5 * cut->mill.cut.diameter &&
	       loop_case_growth(cut, 100) > GROWTH_MIN;
}

static bool draw_cut(struct loop_case *cut, struct rng *rng, const struct speed_limits *limits,
		     bool curable)
{
	double excess = rng_uniform(rng, 1.4, 2);
	struct choices choices;

	*cut = (struct loop_case){ .programmed_rpm = round(rng_uniform(rng, 6000, 20000)) };
	cut->speed_ratio = rng_uniform(rng, 0.98, 1.02);
	cut->mill = random_tool(rng, cut->programmed_rpm);
	cut->limit = loop_case_limit(cut, 100);
	limits_list(limits, cut->programmed_rpm, &choices);
	for (size_t i = 0; i < choices.count; i++)
		cut->best_limit = fmax(cut->best_limit, loop_case_limit(cut, choices.percent[i]));
	cut->depth = excess * (curable ? cut->limit : cut->best_limit);
	return (!curable || cut->best_limit >= CURE_MARGIN * cut->depth) && is_sensible(cut);
}

static void draw_model(struct loop_case *cut, struct rng *rng, bool wrong)
{
	double error = wrong ? rng_uniform(rng, 0.09, 0.24) : rng_uniform(rng, 0, 0.03);
	double factor = wrong ? 2 : 1.2;

	if (rng_chance(rng, 0.5))
		error = -error;
	cut->model = true_dynamics(cut);
	for (int axis = 0; axis < AXES; axis++) {
		for (size_t i = 0; i < cut->model.modes[axis].count; i++) {
			struct mode *mode = &cut->model.modes[axis].mode[i];

			mode->hz *= 1 + error + rng_uniform(rng, -0.01, 0.01);
			mode->damping *= rng_log_uniform(rng, 1 / factor, factor);
			mode->stiffness *= rng_log_uniform(rng, 1 / factor, factor);
		}
	}
}

struct loop_case loop_case_draw(uint64_t seed, const struct speed_limits *limits,
				enum model_quality quality, bool curable)
{
	struct rng rng = { seed };
	struct loop_case cut;

	rng.state = rng_next(&rng);
	while (!draw_cut(&cut, &rng, limits, curable))
		;
	cut.depth_known = rng_chance(&rng, 0.5);
	cut.mill.rpm = real_rpm(&cut, 100);
	cut.mill.max_depth = cut.depth;
	cut.mill.sample_rate = 48000;
	cut.mill.acceleration = 10000;
	cut.mill.runout = cut.mill.cut.feed_per_tooth * rng_uniform(&rng, 0, 0.03);
	cut.mill.force_noise = rng_log_uniform(&rng, 0.01, 0.04);
	cut.mill.seed = rng_next(&rng);
	if (quality != MODEL_NONE)
		draw_model(&cut, &rng, quality == MODEL_WRONG);
	return cut;
}

struct predicted_lobes *loop_case_lobes(const struct loop_case *cut,
					const struct speed_limits *limits)
{
	struct predicted_lobes_request request = { .programmed_rpm = cut->programmed_rpm,
						   .limits = *limits,
						   .cut = &cut->mill.cut,
						   .dynamics = &cut->model };
	struct error err;

	if (cut->model.modes[AXIS_X].count == 0)
		return NULL;
	return must_have(predicted_lobes_create(&request, &err), &err);
}
