#include "daemon/control/state.h"

#include <math.h>

bool regulator_overrides(const struct regulator *regulator)
{
	return regulator->state == CONTROL_MOVING || regulator->state == CONTROL_JUDGING ||
	       regulator->state == CONTROL_KEEPING;
}

double regulator_percent(const struct regulator *regulator)
{
	return regulator_overrides(regulator) ? regulator->override.percent : 100;
}

double present_depth(const struct controller *controller)
{
	const struct cnc_state *cnc = &controller->input->cnc;

	return cnc->alive ? positive_or_zero(cnc->depth) : 0;
}

bool knows_program(const struct controller *controller)
{
	return controller->output.gate != GATE_NO_LINK &&
	       controller->output.gate != GATE_SPINDLE_OFF;
}

double present_speed_ratio(const struct controller *controller)
{
	double ratio = controller->rpm / controller->output.context.programmed_rpm * 100 /
		       regulator_percent(&controller->regulator);

	if (!knows_program(controller) || controller->disputing_rpm > 0)
		return 0;
	return fabs(ratio - 1) <= SPEED_ERROR_MAX ? ratio : 0;
}

struct control_event *regulator_report(struct controller *controller, enum control_event_kind kind)
{
	struct control_output *output = &controller->output;
	const struct regulator *regulator = &controller->regulator;

	/* A step has four at most: a release or a confirmation, a failure, a warning and a move. */
	struct control_event *event = &output->events[output->event_count++];

	*event = (struct control_event){
		.kind = kind,
		.tool = output->context.tool.number,
		.overhang = controller->tool_history.key.overhang,
		.programmed_rpm = output->context.programmed_rpm,
		.rpm = controller->rpm,
		.depth = present_depth(controller),
		.chatter_hz = controller->verdict.chatter_hz,
		.variance_ratio = controller->verdict.variance_ratio,
		.moves = regulator->moves,
		.why = output->gate,
	};
	if (regulator_overrides(regulator))
		event->advice = regulator->override;
	return event;
}

void regulator_begin(struct controller *controller)
{
	controller->regulator = (struct regulator){ 0 };
	stability_monitor_restart(&controller->stability);
	for (size_t i = 0; i < controller->tool_history.trial_count; i++)
		controller->tool_history.trials[i].fresh = false;
}

void regulator_release(struct controller *controller, enum control_state state)
{
	if (regulator_overrides(&controller->regulator)) {
		controller->resting = true;
		controller->released = controller->now;
		stability_monitor_restart(&controller->stability);
	}
	controller->regulator.state = state;
	controller->regulator.feed_hold = false;
	controller->regulator.unsolved = false;
}
