#include "tests/support/shift.h"

#include "daemon/control/controller.h"
#include "daemon/detect/detector.h"
#include "daemon/detect/episode.h"
#include "rcsa/lobes/lobes.h"
#include "tests/support/control_defaults.h"
#include "tests/support/cut_plan.h"
#include "tests/support/must.h"
#include "tests/support/shop.h"

#define USUAL_RPM 9000
#define OPERATIONS_MAX 3 /* A tool runs at up to so many speeds. */
#define DEEPEST 0.7      /* No cut is deeper than this share of its limit. */
#define ENTRY_S 0.1      /* The tool takes this long to reach its full depth, or to leave it. */
#define TOOL_CHANGE_S 2  /* The spindle stands for this long. */

struct shift {
	const struct shift_setup *setup;
	struct rng rng;
	struct machine_config machine;
	struct detector *detector;
	struct controller *controller;
	struct episode_tracker episodes;

	struct mill_config tool;
	struct shop shop;
	struct detector_hint hint;
	struct cnc_command command;
	double time_s, depth;
	struct shift_result result;
};

struct operation {
	double rpm, limit;
};

static void note_event(struct shift *shift, const struct control_event *event)
{
	char text[CONTROL_SENTENCE_MAX];

	shift->result.moves += event->kind == CONTROL_MOVE;
	shift->result.taken_back += event->kind == CONTROL_MACHINE ? event->moves : 0;
	if (shift->setup->journal)
		fprintf(shift->setup->journal, "%9.2f s  %s\n", shift->time_s,
			control_event_text(event, text, sizeof(text)));
}

static void control(struct shift *shift, const struct verdict *verdict, double rpm)
{
	int number = shift->result.tools;
	const struct control_input input = {
		.now_s = shift->time_s,
		.verdict = verdict,
		.cnc = { .alive = true,
			 .programmed_rpm = rpm,
			 .tool = number,
			 .spindle_on = rpm > 0,
			 .permit = true },
		.tool = { .number = number, .standing = TOOL_FREE, .teeth = shift->tool.cut.teeth },
	};
	const struct control_output *output = controller_step(shift->controller, &input);

	shift->command = output->command;
	shift->hint = (struct detector_hint){ .rpm = output->expected_rpm,
					      .spindle_off = rpm == 0,
					      .teeth = shift->tool.cut.teeth };
	shift->result.episodes += episode_track(&shift->episodes, verdict) == EPISODE_BEGAN;
	for (size_t i = 0; i < output->event_count; i++)
		note_event(shift, &output->events[i]);
}

static void run_for(struct shift *shift, double seconds, double rpm, double depth)
{
	double until_s = fmin(shift->time_s + seconds, shift->setup->seconds);
	double step = fmax(depth, shift->depth) * BLOCK_SECONDS / ENTRY_S;
	struct block block = { 0 };

	shift->result.passes += depth > 0 && shift->time_s < until_s;
	while (shift->time_s < until_s) {
		struct mill_setting setting = {
			.rpm = rpm * shift->command.spindle_percent / 100,
			.feed = mill_feed(&shift->tool.cut,
					  rpm * shift->command.feed_percent / 100),
			.depth = shift->depth += clamp(depth - shift->depth, -step, step),
		};

		shop_run(&shift->shop, &setting, &block);
		shift->time_s += BLOCK_SECONDS;
		control(shift, detector_update(shift->detector, &block, &shift->hint), rpm);
		if (shift->setup->forgetful)
			machine_profile_forget(detector_profile(shift->detector), 0);
	}
}

/* The teeth are straight, which makes the tool several times cheaper to simulate. */
static bool draw_tool(struct shift *shift, struct operation *operations, int count)
{
	double usual_rpm = rng_log_uniform(&shift->rng, 3500, 18000);
	struct mill_config *tool = &shift->tool;

	*tool = random_tool(&shift->rng, usual_rpm);
	tool->cut.helix = 0;
	tool->sample_rate = MILL_RATE_MIN;
	tool->acceleration = 10000;
	tool->force_noise = 0.02;
	tool->runout = tool->cut.feed_per_tooth * rng_uniform(&shift->rng, 0, 0.03);
	tool->seed = shift->setup->seed; /* The room and the spindle's hum stay the same. */
	for (struct operation *each = operations; each < operations + count; each++) {
		struct dynamics dynamics = { .modes = { tool->modes[AXIS_X],
							tool->modes[AXIS_Y] } };
		struct limit limit;

		each->rpm = 50 * round(usual_rpm * rng_uniform(&shift->rng, 0.75, 1.25) / 50);
		if (lobes_limit(&tool->cut, &dynamics, LOBES_PERIODIC, each->rpm, &limit, NULL))
			return false;
		each->limit = fmin(limit.depth, tool->cut.diameter);
		tool->max_depth = fmax(tool->max_depth, each->limit);
	}
	return true;
}

static void run_operation(struct shift *shift, const struct operation *operation)
{
	double rpm = operation->rpm;
	double ramp_s = fabs(rpm - mill_state(shift->shop.mill).rpm) / shift->tool.acceleration;

	shift->result.speeds += shift->time_s < shift->setup->seconds;
	run_for(shift, ramp_s + rng_log_uniform(&shift->rng, 0.5, 8), rpm, 0);
	for (int passes = rng_integer(&shift->rng, 1, 4); passes > 0; passes--) {
		double depth = operation->limit * rng_uniform(&shift->rng, 0.2, DEEPEST);

		run_for(shift, rng_log_uniform(&shift->rng, 1.5, 12), rpm, depth);
		run_for(shift, rng_log_uniform(&shift->rng, 0.3, 4), rpm, 0);
	}
}

static void run_tool(struct shift *shift)
{
	struct operation operations[OPERATIONS_MAX] = { 0 };
	int count = rng_integer(&shift->rng, 1, OPERATIONS_MAX);

	while (!draw_tool(shift, operations, count))
		;
	shift->result.tools++;
	shift->shop = shop_open(&shift->tool, &shift->machine);
	run_for(shift, TOOL_CHANGE_S, 0, 0);
	for (int i = 0; i < count; i++)
		run_operation(shift, &operations[i]);
	run_for(shift, mill_state(shift->shop.mill).rpm / shift->tool.acceleration, 0, 0);
	shop_close(&shift->shop);
}

struct shift_result shift_run(const struct shift_setup *setup)
{
	const struct detector_config detector = {
		.sample_rate = MILL_RATE_MIN,
		.tach = setup->microphone_alone ? TACH_NONE : TACH_AUDIO,
		.pulses_per_rev = 1,
		.sensitivity = 1,
	};
	struct control_config config = CONTROL_CONFIG_DEFAULT;
	struct shift shift = { .setup = setup,
			       .rng = { ~setup->seed },
			       .machine = shop_loud_machine(setup->seed),
			       .command = CNC_COMMAND_NEUTRAL };
	struct error err;

	config.automatic = true;
	shift.machine.rpm = USUAL_RPM;
	shift.detector = must_have(detector_create(&detector, &err), &err);
	shift.controller = must_have(controller_create(&config, &err), &err);
	while (shift.time_s < setup->seconds)
		run_tool(&shift);
	shift.result.profile = *detector_profile(shift.detector);
	controller_destroy(shift.controller);
	detector_destroy(shift.detector);
	return shift.result;
}
