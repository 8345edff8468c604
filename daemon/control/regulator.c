#include "daemon/control/regulator.h"

#include <math.h>

#include "daemon/control/false_alarm.h"

#define CURED_S 0.3 /* Chatter at a wrong speed returns within this much stable cutting. */
#define CURED_AFTER_HOLD_S 1.5 /* After a feed hold, the cut has to restart first. */
#define LASTING_CURE_S 10.0    /* This much stable cutting resets the count of moves. */

#define HOPELESS_CHANCE 0.03 /* A less promising move is not worth disturbing the cut for. */
#define SHALLOWER_SHARE 0.9  /* After giving up, a cut at this share of the depth is tried anew. */
/* The present depth chattered, so at most this share is advised. */
#define INCURABLE_SHARE_MAX 0.9

/* An advised depth is cut to this share if the margin is unknown. */
#define GUESSED_DEPTH_SHARE 0.7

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

	if (!knows_program(controller) || controller->conflicting_rpm > 0)
		return 0;
	return fabs(ratio - 1) <= SPEED_ERROR_MAX ? ratio : 0;
}

struct control_event *regulator_report(struct controller *controller, enum control_event_kind kind)
{
	struct control_output *output = &controller->output;
	const struct regulator *regulator = &controller->regulator;

	/* A step has six at most: two false alarms, a release or a confirmation, a failure, a
	 * warning and a move. */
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
	controller->regulator.uncured = false;
}

/* How far a cut is over its limit is known only from a trusted model and a known depth. */
static bool knows_margin(const struct controller *controller, const struct speed_choice *choice)
{
	return choice->frequency_scale > 0 && present_depth(controller) > 0;
}

static void move(struct controller *controller, enum control_event_kind kind,
		 const struct advice *advice)
{
	struct regulator *regulator = &controller->regulator;

	spindle_monitor_start(&regulator->spindle, controller->now, controller->rpm,
			      advice->rpm * present_speed_ratio(controller), advice->rpm,
			      controller->config.reaction_s);
	regulator->state = CONTROL_MOVING;
	regulator->override = *advice;
	regulator->recommended_rpm = advice->rpm;
	regulator->feed_hold = kind == CONTROL_MOVE && controller->config.hold_during_move;
	regulator->was_held = regulator->feed_hold;
	regulator->cure_tried = true;
	regulator->before.moves_since++;
	regulator_report(controller, kind)->feed_hold = regulator->feed_hold;
	stability_monitor_restart(&controller->stability);
}

static void give_up(struct controller *controller, const struct speed_choice *choice)
{
	struct regulator *regulator = &controller->regulator;
	struct control_event *event = regulator_report(controller, CONTROL_INCURABLE);

	event->advice = choice->deepest;
	event->limit_share = fmin(choice->deepest_share, INCURABLE_SHARE_MAX);
	if (!knows_margin(controller, choice)) {
		event->limit_share *= GUESSED_DEPTH_SHARE;
		event->advice.limit *= GUESSED_DEPTH_SHARE;
	}
	if (event->depth > 0)
		event->advice.limit = event->limit_share * event->depth;
	event->feed_hold = controller->config.hold_when_incurable;
	regulator_release(controller, CONTROL_GAVE_UP);
	regulator->feed_hold = event->feed_hold;
	regulator->gave_up_depth = event->depth;
	regulator->recommended_rpm = choice->deepest.percent != 100 ? choice->deepest.rpm : 0;
}

static void note_failure(struct controller *controller)
{
	struct regulator *regulator = &controller->regulator;
	double programmed_rpm = controller->output.context.programmed_rpm;

	regulator_report(controller, CONTROL_FAILED);
	if (regulator->failed.count < CHOICES_MAX)
		regulator->failed.percent[regulator->failed.count++] = regulator->override.percent;
	regulator->cured_percent = 0;
	if (tool_history_cure(&controller->tool_history, programmed_rpm) ==
	    regulator->override.percent)
		tool_history_set_cure(&controller->tool_history, programmed_rpm, 0);
}

static void answer_chatter(struct controller *controller)
{
	struct regulator *regulator = &controller->regulator;
	struct speed_choice choice;

	false_alarm_prepare(controller);
	if (!regulator->uncured)
		regulator->flagged_s = controller->now.sound_s - controller->stability.flagged_s;
	regulator->uncured = true;
	regulator->advised = true;
	controller->episode_reported = true;
	if (regulator_overrides(regulator))
		note_failure(controller);
	regulator_learn(controller);
	regulator_choose(controller, regulator->cured_percent, &choice);

	/* Going back to the cure after a release is no new attempt. */
	if (choice.next.percent > 0 && choice.next.percent == regulator->cured_percent) {
		move(controller, CONTROL_MOVE, &choice.next);
		return;
	}

	bool hopeless = knows_margin(controller, &choice) && choice.next.chance < HOPELESS_CHANCE &&
			!controller->config.published_rule;

	if (choice.next.percent == 0 || hopeless ||
	    regulator->moves >= controller->config.max_moves ||
	    regulator->failed.count == CHOICES_MAX) {
		give_up(controller, &choice);
		return;
	}
	regulator->moves++;
	move(controller, CONTROL_MOVE, &choice.next);
}

/* If the sound and the CNC disagree, neither confirms a move, but the CNC may refute it. */
static double monitored_rpm(const struct controller *controller)
{
	double rpm = controller->conflicting_rpm;

	if (rpm == 0)
		return controller->rpm;
	return fabs(rpm / controller->regulator.override.rpm - 1) > SPEED_ERROR_MAX ? rpm : 0;
}

static void check_spindle(struct controller *controller)
{
	static const enum control_event_kind kinds[] = {
		[SPINDLE_IGNORED] = CONTROL_IGNORED,
		[SPINDLE_CLAMPED] = CONTROL_CLAMPED,
		[SPINDLE_UNMEASURED] = CONTROL_UNCONFIRMED,
		[SPINDLE_LEFT] = CONTROL_INTERVENED,
	};
	struct regulator *regulator = &controller->regulator;
	enum spindle_response result = spindle_monitor_update(&regulator->spindle, controller->now,
							      monitored_rpm(controller));
	double seconds = controller->now.sound_s - regulator->spindle.started.sound_s;

	if (result == SPINDLE_THERE && regulator->state == CONTROL_MOVING) {
		regulator_report(controller, CONTROL_CONFIRMED)->seconds = seconds;
		regulator->state = CONTROL_JUDGING;
		regulator->feed_hold = false;
		stability_monitor_restart(&controller->stability);
	} else if (result == SPINDLE_LOST) {
		regulator_report(controller, CONTROL_RELEASED)->why = GATE_SENSOR_LOST;
		regulator_release(controller, CONTROL_WATCHING);
	} else if (result != SPINDLE_THERE && result != SPINDLE_ON_ITS_WAY) {
		regulator_report(controller, kinds[result])->seconds = seconds;
		regulator->stood_down_for = kinds[result];
		regulator_release(controller, CONTROL_STOOD_DOWN);
	}
}

static void note_stable_cut(struct controller *controller)
{
	struct regulator *regulator = &controller->regulator;
	double stable_s = controller->stability.stable_s;
	struct speed_choice choice;

	if (regulator->state == CONTROL_KEEPING && stable_s > 0) {
		regulator->stable_s += controller->elapsed_s;
		if (regulator->stable_s >= LASTING_CURE_S)
			regulator->moves = 0;
	}
	if (regulator->state != CONTROL_JUDGING || false_alarm_is_open(controller) ||
	    stable_s < (regulator->was_held ? CURED_AFTER_HOLD_S : CURED_S))
		return;
	regulator_report(controller, CONTROL_CURED)->seconds =
		regulator->uncured ? controller->now.sound_s - stable_s - regulator->flagged_s : 0;
	regulator->state = CONTROL_KEEPING;
	regulator->uncured = false;
	regulator->cured_percent = regulator->override.percent;
	regulator->stable_s = 0;
	regulator_learn(controller);
	tool_history_set_cure(&controller->tool_history, controller->output.context.programmed_rpm,
			      regulator->override.percent);
	/* The choice is not needed, but making it updates the frequency scale that is saved. */
	regulator_choose(controller, 0, &choice);
}

static void start_from_memory(struct controller *controller)
{
	double cure = tool_history_cure(&controller->tool_history,
					controller->output.context.programmed_rpm);
	struct speed_choice choice;

	if (cure == 0 || controller->stability.steady_s < SPUN_UP_S)
		return;
	controller->regulator.cure_tried = true;
	regulator_choose(controller, cure, &choice);
	if (choice.next.percent == cure)
		move(controller, CONTROL_REMEMBERED, &choice.next);
}

static void stay_given_up(struct controller *controller, bool chatters)
{
	struct regulator *regulator = &controller->regulator;
	double depth = present_depth(controller);

	if (depth > 0 && depth <= SHALLOWER_SHARE * regulator->gave_up_depth) {
		regulator_begin(controller);
		regulator->cure_tried = true;
	} else if (!controller->config.hold_when_incurable) {
		regulator->feed_hold = false;
	} else if (chatters && controller->output.gate == GATE_OPEN && !regulator->feed_hold) {
		struct speed_choice choice;

		regulator_choose(controller, 0, &choice);
		give_up(controller, &choice);
	}
}

/*
 * Advice is given once an episode, and again if the episode outlasts a change of the programmed
 * speed. While a move may still answer the chatter, the advice waits.
 */
static bool is_advice_due(const struct controller *controller)
{
	if (controller->regulator.advised || regulator_overrides(&controller->regulator))
		return false;
	if (controller->output.gate == GATE_OPEN)
		return controller->stability.chatters && !controller->resting;
	return controller->stability.chatters || !controller->episode_reported;
}

enum warning_due regulator_step(struct controller *controller)
{
	struct regulator *regulator = &controller->regulator;
	const struct stability_monitor *stability = &controller->stability;

	false_alarm_step(controller);
	if (regulator_overrides(regulator))
		check_spindle(controller);
	note_stable_cut(controller);
	regulator_learn_stable_depth(controller);

	bool flagged =
		stability->flagged && controller->verdict.chatter_hz > 0 && controller->rpm > 0;
	bool open = controller->output.gate == GATE_OPEN;
	bool may_move = open && !controller->resting && present_speed_ratio(controller) > 0;

	if (!stability->flagged) {
		regulator->advised = false;
		controller->episode_reported = false;
	}
	switch (regulator->state) {
	case CONTROL_MOVING:
		return WARNING_NONE;
	case CONTROL_JUDGING:
	case CONTROL_KEEPING:
		if (flagged && stability->chatters && may_move && !false_alarm_is_open(controller))
			answer_chatter(controller);
		return WARNING_NONE;
	case CONTROL_WATCHING:
		if (flagged && stability->chatters && may_move)
			answer_chatter(controller);
		else if (may_move && controller->config.remember && !regulator->cure_tried)
			start_from_memory(controller);
		else if (!stability->flagged)
			return WARNING_PREDICTION;
		break;
	case CONTROL_GAVE_UP:
		stay_given_up(controller, flagged && stability->chatters);
		break;
	case CONTROL_STOOD_DOWN:
		break;
	}
	return flagged && is_advice_due(controller) ? WARNING_ADVICE : WARNING_NONE;
}
