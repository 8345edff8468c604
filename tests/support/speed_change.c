#include "tests/support/speed_change.h"

#include "daemon/detect/evidence/machine_experiment.h"
#include "daemon/detect/signal/windows.h"
#include "rcsa/lobes/lobes.h"
#include "tests/support/cut_plan.h"
#include "tests/support/must.h"
#include "tests/support/shop.h"

#define MOVE_S 1.0 /* Most chatter is steady by then, which makes it most like the machine. */
#define AFTER_S 1.3
#define FULL_LOAD_SAG 0.002

struct plan {
	struct mill_config tool;
	double rpm[2], depth;
};

static bool draw_plan(struct plan *plan, struct rng *rng, bool chatter)
{
	struct mill_config *tool = &plan->tool;
	double change = rng_integer(rng, 3, 20) / 100.0, limit[2];

	plan->rpm[0] = round(rng_log_uniform(rng, 4000, 18000));
	plan->rpm[1] = plan->rpm[0] * (rng_chance(rng, 0.5) ? 1 + change : 1 - change);
	*tool = random_tool(rng, plan->rpm[0]);
	tool->cut.helix = 0;
	for (int i = 0; i < 2; i++) {
		struct dynamics dynamics = { .modes = { tool->modes[AXIS_X],
							tool->modes[AXIS_Y] } };
		struct limit found;

		if (lobes_limit(&tool->cut, &dynamics, LOBES_PERIODIC, plan->rpm[i], &found, NULL))
			return false;
		limit[i] = found.depth;
	}
	plan->depth = chatter ? fmax(limit[0], limit[1]) * rng_uniform(rng, 1.2, 1.8)
			      : fmin(limit[0], limit[1]) * rng_uniform(rng, 0.3, 0.7);
	tool->max_depth = plan->depth;
	tool->rpm = plan->rpm[0];
	tool->sample_rate = MILL_RATE_MIN;
	tool->acceleration = 10000;
	tool->force_noise = 0.02;
	tool->runout = tool->cut.feed_per_tooth * rng_uniform(rng, 0, 0.03);
	tool->sag = fmin(FULL_LOAD_SAG / cut_torque(&tool->cut, plan->depth), 1);
	tool->seed = rng_next(rng);
	return plan->depth < tool->cut.diameter && plan->depth < 3 * fmin(limit[0], limit[1]);
}

static const struct spectral_peak *strongest_line(const struct window *window)
{
	for (size_t i = 0; i < window->peaks.count; i++)
		if (window->origin[i] == ORIGIN_UNKNOWN)
			return &window->peaks.at[i];
	return NULL;
}

static void listen(struct windows *windows, struct machine_experiment *experiment,
		   struct machine_profile *profile)
{
	for (enum span span = SPAN_BRIEF; span < SPANS; span++) {
		struct window window;

		if (!windows_next(windows, span, &window) || window.spindle_hz == 0)
			continue;
		machine_experiment_update(experiment, &window,
					  span == SPAN_MEDIUM && window.time_s < MOVE_S
						  ? strongest_line(&window)
						  : NULL,
					  profile);
	}
}

bool speed_change_blames_machine(uint64_t seed, enum suspect suspect, bool tach,
				 struct machine_line *line)
{
	const struct detector_config config = { .sample_rate = MILL_RATE_MIN,
						.tach = tach ? TACH_AUDIO : TACH_NONE,
						.pulses_per_rev = 1 };
	struct machine_config machine = shop_loud_machine(seed);
	struct machine_experiment experiment = { 0 };
	struct machine_profile profile = { 0 };
	struct block block = { 0 };
	struct rng rng = { ~seed };
	struct plan plan;
	struct error err;

	while (!draw_plan(&plan, &rng, suspect == SUSPECT_CHATTER))
		;
	machine.level[suspect == SUSPECT_DRIVE ? MACHINE_BEARING : MACHINE_DRIVE] = 0;

	struct shop shop = shop_open(&plan.tool, suspect == SUSPECT_CHATTER ? NULL : &machine);
	struct windows *windows = must_have(windows_create(&config, &err), &err);

	while (windows_time(windows) < MOVE_S + AFTER_S) {
		double rpm = plan.rpm[windows_time(windows) >= MOVE_S];
		const struct mill_setting setting = { rpm, mill_feed(&plan.tool.cut, rpm),
						      .depth = plan.depth };

		shop_run(&shop, &setting, &block);
		windows_update(windows, &block,
			       &(struct detector_hint){ .rpm = rpm, .teeth = plan.tool.cut.teeth });
		listen(windows, &experiment, &profile);
	}
	windows_destroy(windows);
	shop_close(&shop);
	*line = experiment.proved;
	return experiment.proofs > 0;
}
