#include "daemon/control/spindle_monitor.h"

#include <math.h>

#define ON_TARGET_SHARE 0.005
#define ON_TARGET_S 0.02 /* longer than a fast ramp takes to pass through */

/* A spindle that stops changing this near is there too: drives are off by 2 %, and sag in a cut. */
#define NEAR_TARGET_SHARE 0.025
#define HEADWAY_SHARE 0.004 /* over the noise of a measured speed */
#define SETTLED_S 0.25 /* a spindle of 400 rpm/s makes that headway in this time at 24000 rpm */
#define STUCK_S 0.6

#define LEFT_SHARE 0.035 /* over the sag in a cut, and under a step of an operator's knob */
#define LEFT_S 0.25      /* the CNC has reported a stop or a new speed of its own by then */

#define STOPPING_SHARE 0.88 /* a spindle this slow is stopping, whatever the CNC says */
#define STOPPING_S 0.06     /* longer than a lost tach pulse upsets the speed */

#define UNMEASURED_S 3.0 /* the speed is lost from the sound for the length of a ramp */
#define LONGEST_MOVE_S 30.0

void spindle_monitor_start(struct spindle_monitor *spindle, struct moment now, double from_rpm,
			   double target_rpm, double commanded_rpm, double reaction_s)
{
	*spindle = (struct spindle_monitor){
		.from_rpm = from_rpm,
		.target_rpm = target_rpm,
		.commanded_rpm = commanded_rpm,
		.reaction_s = reaction_s,
		.started = now,
		.measured = now,
		.near = now,
		.moved = now,
		.moved_rpm = from_rpm,
	};
}

static bool is_within(double rpm, double aim, double share)
{
	return fabs(rpm - aim) <= share * aim;
}

static enum spindle_response arrive(struct spindle_monitor *spindle, struct moment now, double rpm)
{
	spindle->arrived = true;
	spindle->target_rpm = rpm;
	spindle->near = now;
	return SPINDLE_THERE;
}

static enum spindle_response approach(struct spindle_monitor *spindle, struct moment now,
				      double rpm)
{
	double way = (rpm - spindle->from_rpm) / (spindle->target_rpm - spindle->from_rpm);
	bool near = way > 0.5 && (is_within(rpm, spindle->target_rpm, NEAR_TARGET_SHARE) ||
				  is_within(rpm, spindle->commanded_rpm, NEAR_TARGET_SHARE));

	if (!near || !is_within(rpm, spindle->target_rpm, ON_TARGET_SHARE))
		spindle->near = now;
	if (!is_within(rpm, spindle->moved_rpm, HEADWAY_SHARE)) {
		spindle->moved = now;
		spindle->moved_rpm = rpm;
	}
	if (now.sound_s - spindle->near.sound_s >= ON_TARGET_S ||
	    (near && now.sound_s - spindle->moved.sound_s >= SETTLED_S))
		return arrive(spindle, now, rpm);

	bool stuck = has_waited(now, spindle->started, spindle->reaction_s) &&
		     has_waited(now, spindle->moved, STUCK_S);

	if (!stuck && !has_waited(now, spindle->started, LONGEST_MOVE_S))
		return SPINDLE_ON_ITS_WAY;
	return way <= 0.5 && is_within(rpm, spindle->from_rpm, NEAR_TARGET_SHARE) ? SPINDLE_IGNORED
										  : SPINDLE_CLAMPED;
}

/* A small override that the control drops shows as the old speed, well inside LEFT_SHARE. */
static bool has_left(const struct spindle_monitor *spindle, double rpm)
{
	return !is_within(rpm, spindle->target_rpm, LEFT_SHARE) ||
	       (!is_within(rpm, spindle->target_rpm, NEAR_TARGET_SHARE) &&
		is_within(rpm, spindle->from_rpm, ON_TARGET_SHARE));
}

static enum spindle_response stay(struct spindle_monitor *spindle, struct moment now, double rpm)
{
	if (!has_left(spindle, rpm))
		spindle->near = now;

	bool stopping = rpm < STOPPING_SHARE * spindle->target_rpm &&
			now.sound_s - spindle->near.sound_s >= STOPPING_S;

	return stopping || has_waited(now, spindle->near, LEFT_S) ? SPINDLE_LEFT : SPINDLE_THERE;
}

enum spindle_response spindle_monitor_update(struct spindle_monitor *spindle, struct moment now,
					     double rpm)
{
	if (rpm > 0) {
		spindle->measured = now;
		return spindle->arrived ? stay(spindle, now, rpm) : approach(spindle, now, rpm);
	}
	spindle->near = now;
	spindle->moved = now;
	if (spindle->arrived)
		return has_waited(now, spindle->measured, UNMEASURED_S) ? SPINDLE_LOST
									: SPINDLE_THERE;
	if (has_waited(now, spindle->measured, fmax(UNMEASURED_S, spindle->reaction_s)) ||
	    has_waited(now, spindle->started, LONGEST_MOVE_S))
		return SPINDLE_UNMEASURED;
	return SPINDLE_ON_ITS_WAY;
}
