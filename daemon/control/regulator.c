#include "daemon/control/regulator.h"

#include <math.h>

#include "daemon/control/counsel.h"

#define CURED_S 0.3            /* of stable cutting; chatter at a wrong speed is back by then */
#define CURED_AFTER_HOLD_S 1.5 /* the feed has to start again first */
#define LASTING_CURE_S 10.0    /* after this much, new chatter is a new matter with new moves */

#define HOPELESS_CHANCE 0.03    /* a move with less is not worth disturbing the cut for */
#define SHALLOWER_SHARE 0.9     /* a cut that was given up on gets a new chance at this depth */
#define INCURABLE_SHARE_MAX 0.9 /* whatever the models say, the present depth was too much */

#define GUESSED_DEPTH_SHARE 0.7 /* of a stable depth that rests on no known margin, to be wary */

/* Only a model that fits what was heard and a known depth say how far over its limit a cut is. */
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
	regulator->recalled = true;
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

	if (!regulator->unsolved)
		regulator->flagged_s = controller->now.sound_s - controller->stability.flagged_s;
	regulator->unsolved = true;
	regulator->advised = true;
	controller->told = true;
	if (regulator_overrides(regulator))
		note_failure(controller);
	counsel_learn(controller);
	counsel_plan(controller, regulator->cured_percent, &choice);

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

/* Of two readings that disagree, neither may confirm a move, but the CNC's may refute it. */
static double followed_rpm(const struct controller *controller)
{
	double rpm = controller->disputing_rpm;

	if (rpm == 0)
		return controller->rpm;
	return fabs(rpm / controller->regulator.override.rpm - 1) > SPEED_ERROR_MAX ? rpm : 0;
}

static void follow(struct controller *controller)
{
	static const enum control_event_kind kinds[] = {
		[SPINDLE_IGNORED] = CONTROL_IGNORED,
		[SPINDLE_CLAMPED] = CONTROL_CLAMPED,
		[SPINDLE_UNMEASURED] = CONTROL_UNCONFIRMED,
		[SPINDLE_LEFT] = CONTROL_INTERVENED,
	};
	struct regulator *regulator = &controller->regulator;
	enum spindle_response result = spindle_monitor_update(&regulator->spindle, controller->now,
							      followed_rpm(controller));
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
	if (regulator->state != CONTROL_JUDGING ||
	    stable_s < (regulator->was_held ? CURED_AFTER_HOLD_S : CURED_S))
		return;
	regulator_report(controller, CONTROL_CURED)->seconds =
		regulator->unsolved ? controller->now.sound_s - stable_s - regulator->flagged_s : 0;
	regulator->state = CONTROL_KEEPING;
	regulator->unsolved = false;
	regulator->cured_percent = regulator->override.percent;
	regulator->stable_s = 0;
	counsel_learn(controller);
	tool_history_set_cure(&controller->tool_history, controller->output.context.programmed_rpm,
			      regulator->override.percent);
	counsel_plan(controller, 0,
		     &choice); /* for the corrected model, which goes with the lesson */
}

static void start_from_memory(struct controller *controller)
{
	double cure = tool_history_cure(&controller->tool_history,
					controller->output.context.programmed_rpm);
	struct speed_choice choice;

	if (cure == 0 || controller->stability.steady_s < SPUN_UP_S)
		return;
	controller->regulator.recalled = true;
	counsel_plan(controller, cure, &choice);
	if (choice.next.percent == cure)
		move(controller, CONTROL_REMEMBERED, &choice.next);
}

static void stay_given_up(struct controller *controller, bool chatters)
{
	struct regulator *regulator = &controller->regulator;
	double depth = present_depth(controller);

	if (depth > 0 && depth <= SHALLOWER_SHARE * regulator->gave_up_depth) {
		regulator_begin(controller);
		regulator->recalled = true;
	} else if (!controller->config.hold_when_incurable) {
		regulator->feed_hold = false;
	} else if (chatters && controller->output.gate == GATE_OPEN && !regulator->feed_hold) {
		struct speed_choice choice;

		counsel_plan(controller, 0, &choice);
		give_up(controller, &choice);
	}
}

/*
 * Once an episode, and again if it outlasts a change of the programmed speed. Chatter that a move
 * may still answer waits for it.
 */
static bool is_advice_due(const struct controller *controller)
{
	if (controller->regulator.advised || regulator_overrides(&controller->regulator))
		return false;
	if (controller->output.gate == GATE_OPEN)
		return controller->stability.chatters && !controller->resting;
	return controller->stability.chatters || !controller->told;
}

void regulator_step(struct controller *controller)
{
	struct regulator *regulator = &controller->regulator;
	const struct stability_monitor *stability = &controller->stability;

	if (regulator_overrides(regulator))
		follow(controller);
	note_stable_cut(controller);
	counsel_note_depth(controller);

	bool heard =
		stability->flagged && controller->verdict.chatter_hz > 0 && controller->rpm > 0;
	bool open = controller->output.gate == GATE_OPEN;
	bool may_move = open && !controller->resting && present_speed_ratio(controller) > 0;

	if (!stability->flagged) {
		regulator->advised = false;
		controller->told = false;
	}
	switch (regulator->state) {
	case CONTROL_MOVING:
		return;
	case CONTROL_JUDGING:
	case CONTROL_KEEPING:
		if (heard && stability->chatters && may_move)
			answer_chatter(controller);
		return;
	case CONTROL_WATCHING:
		if (heard && stability->chatters && may_move)
			answer_chatter(controller);
		else if (may_move && controller->config.remember && !regulator->recalled)
			start_from_memory(controller);
		else if (!stability->flagged)
			counsel_foresee(controller);
		break;
	case CONTROL_GAVE_UP:
		stay_given_up(controller, heard && stability->chatters);
		break;
	case CONTROL_STOOD_DOWN:
		break;
	}
	if (heard && is_advice_due(controller))
		counsel_advise(controller);
}
