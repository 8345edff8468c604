#include "daemon/control/counsel.h"

#include <math.h>

#define PROVEN_S 2.0 /* of stable cutting at one depth; the mildest chatter has grown by then */
#define DEEPER_SHARE 1.05  /* a depth that grows by less is not looked at again */
#define WARNING_CHANCE 0.3 /* of being stable; a warning should mostly be right */

static struct speed_trial trial_now(const struct controller *controller)
{
	return (struct speed_trial){ controller->rpm, present_depth(controller),
				     controller->verdict.chatter_hz, true };
}

void counsel_learn(struct controller *controller)
{
	struct speed_trial trial = trial_now(controller);

	tool_history_add_trial(&controller->tool_history, &trial);
	controller->tool_history_changed = true;
}

static const struct predicted_lobes *fitting_lobes(const struct controller *controller)
{
	const struct predicted_lobes *predicted = controller->input->predicted;
	const struct tool_history_key *key = &controller->tool_history.key;

	if (knows_program(controller) &&
	    predicted_lobes_fits(predicted, key->tool_hash, key->overhang,
				 controller->output.context.programmed_rpm))
		return predicted;
	return NULL;
}

void counsel_plan(struct controller *controller, double favourite, struct speed_choice *choice)
{
	const struct control_tool *tool = &controller->input->tool;
	double ratio = present_speed_ratio(controller);
	struct speed_choice_request request = {
		.knowledge = { controller->prior, fitting_lobes(controller),
			       &controller->tool_history, controller->verdict.teeth,
			       present_depth(controller), controller->regulator.failed.count },
		.limits = controller->config.limits,
		.programmed_rpm = controller->output.context.programmed_rpm,
		.speed_ratio = ratio > 0 ? ratio : 1,
		.percent = regulator_percent(&controller->regulator),
		.chatter_hz = controller->verdict.chatter_hz,
		.failed = &controller->regulator.failed,
		.favourite = favourite,
		.published_rule = controller->config.published_rule,
	};
	struct tool_history alone = { .trial_count = 1, .trials = { trial_now(controller) } };

	request.limits.max_rpm = lower_top_speed(request.limits.max_rpm, tool->max_rpm);
	if (controller->output.gate == GATE_OPEN && tool->standing == TOOL_UNLISTED)
		request.limits.max_percent = fmin(request.limits.max_percent, 100);

	/* With no word on the tool or the program, earlier cuts may have been any others. */
	if (!knows_program(controller)) {
		request.knowledge.tool_history = &alone;
		request.programmed_rpm = controller->rpm;
		request.failed = NULL;
	}
	speed_choice_make(&request, choice);
	if (choice->frequency_scale > 0 && controller->tool_history.trial_count > 0)
		controller->tool_history.frequency_scale = choice->frequency_scale;
}

void counsel_advise(struct controller *controller)
{
	struct regulator *regulator = &controller->regulator;
	struct control_event *event = regulator_report(controller, CONTROL_ADVICE);
	struct speed_choice choice;

	if (knows_program(controller))
		counsel_learn(controller);
	counsel_plan(controller, 0, &choice);
	event->advice = regulator->state == CONTROL_GAVE_UP ? (struct advice){ 0 } : choice.next;
	event->stood_down = regulator->state != CONTROL_WATCHING;
	if (event->why == GATE_NO_LINK)
		event->tool = -1;
	if (event->advice.rpm > 0)
		regulator->recommended_rpm = event->advice.rpm;
	regulator->advised = true;
	controller->told = true;
}

void counsel_foresee(struct controller *controller)
{
	struct regulator *regulator = &controller->regulator;
	double depth = present_depth(controller);
	struct speed_choice choice;

	if (regulator->warned || depth <= DEEPER_SHARE * regulator->foreseen_depth ||
	    !fitting_lobes(controller))
		return;
	/* A spindle that is about to settle is worth waiting for: the lobes need its true speed. */
	if (present_speed_ratio(controller) > 0 && controller->stability.steady_s < SPUN_UP_S)
		return;
	regulator->foreseen_depth = depth;
	if (tool_history_vouches_for(&controller->tool_history,
				     controller->output.context.programmed_rpm, depth))
		return;
	counsel_plan(controller, 0, &choice);
	if (choice.programmed.limit == 0 || choice.programmed.chance >= WARNING_CHANCE)
		return;

	struct control_event *event = regulator_report(controller, CONTROL_PREDICTED);

	event->limit = choice.programmed.limit;
	event->advice =
		choice.next.limit > choice.programmed.limit ? choice.next : (struct advice){ 0 };
	regulator->recommended_rpm = event->advice.rpm;
	regulator->warned = true;
}

void counsel_note_depth(struct controller *controller)
{
	struct regulator *regulator = &controller->regulator;
	double depth = present_depth(controller);

	if (controller->stability.stable_s == 0 ||
	    depth > DEEPER_SHARE * regulator->proving_depth) {
		regulator->proving_depth = depth;
		regulator->proving_s = 0;
	}
	regulator->proving_s += controller->elapsed_s;
	if (regulator->state != CONTROL_WATCHING || regulator->proving_s < PROVEN_S ||
	    present_speed_ratio(controller) == 0 ||
	    depth <= DEEPER_SHARE * regulator->proven_depth ||
	    !(regulator->warned || controller->tool_history.trial_count > 0))
		return;
	regulator->proven_depth = depth;
	counsel_learn(controller);
}
