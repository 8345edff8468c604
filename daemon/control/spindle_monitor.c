#include "daemon/control/spindle_monitor.h"

#include <math.h>

#define ON_TARGET_SHARE 0.005 /* A speed within this share of the target is on target. */
#define ON_TARGET_S 0.02      /* A fast ramp passes through the target in less than this. */

/* A spindle that settles within this share has arrived too: drives err by 2 %, and sag in a cut. */
#define NEAR_TARGET_SHARE 0.025
#define HEADWAY_SHARE 0.004 /* A change by this share exceeds the noise of a measured speed. */
#define SETTLED_S 0.25      /* A ramp of 400 rpm/s at 24000 rpm makes that headway in this time. */
#define STUCK_S 0.6         /* A spindle that makes no headway for this long has stopped short. */

/* This exceeds the sag in a cut, but not one step of an override knob. */
#define LEFT_SHARE 0.035
#define LEFT_S 0.25 /* The CNC reports a stop, or a new speed of its own, within this time. */

#define STOPPING_SHARE 0.88 /* A spindle this slow is stopping, whatever the CNC says. */
#define STOPPING_S 0.06     /* A lost tach pulse upsets the speed for less than this. */

#define UNMEASURED_S 3.0    /* A speed from the sound may be lost for this long in a ramp. */
#define LONGEST_MOVE_S 30.0 /* A move ends after this long, even if the speed still changes. */

void spindle_monitor_start(struct spindle_monitor *monitor, struct moment now, double from_rpm,
			   double target_rpm, double commanded_rpm, double reaction_s)
{
	*monitor = (struct spindle_monitor){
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

static enum spindle_response arrive(struct spindle_monitor *monitor, struct moment now, double rpm)
{
	monitor->arrived = true;
	monitor->target_rpm = rpm;
	monitor->near = now;
	return SPINDLE_THERE;
}

static enum spindle_response approach(struct spindle_monitor *monitor, struct moment now,
				      double rpm)
{
	double progress = (rpm - monitor->from_rpm) / (monitor->target_rpm - monitor->from_rpm);
	bool near = progress > 0.5 && (is_within(rpm, monitor->target_rpm, NEAR_TARGET_SHARE) ||
				       is_within(rpm, monitor->commanded_rpm, NEAR_TARGET_SHARE));

	if (!near || !is_within(rpm, monitor->target_rpm, ON_TARGET_SHARE))
		monitor->near = now;
	if (!is_within(rpm, monitor->moved_rpm, HEADWAY_SHARE)) {
		monitor->moved = now;
		monitor->moved_rpm = rpm;
	}
	if (now.sound_s - monitor->near.sound_s >= ON_TARGET_S ||
	    (near && now.sound_s - monitor->moved.sound_s >= SETTLED_S))
		return arrive(monitor, now, rpm);

	bool stuck = has_waited(now, monitor->started, monitor->reaction_s) &&
		     has_waited(now, monitor->moved, STUCK_S);

	if (!stuck && !has_waited(now, monitor->started, LONGEST_MOVE_S))
		return SPINDLE_ON_ITS_WAY;
	return progress <= 0.5 && is_within(rpm, monitor->from_rpm, NEAR_TARGET_SHARE)
		       ? SPINDLE_IGNORED
		       : SPINDLE_CLAMPED;
}

/* If the CNC drops a small override, the old speed returns, which may be within LEFT_SHARE. */
static bool has_left(const struct spindle_monitor *monitor, double rpm)
{
	return !is_within(rpm, monitor->target_rpm, LEFT_SHARE) ||
	       (!is_within(rpm, monitor->target_rpm, NEAR_TARGET_SHARE) &&
		is_within(rpm, monitor->from_rpm, ON_TARGET_SHARE));
}

static enum spindle_response stay(struct spindle_monitor *monitor, struct moment now, double rpm)
{
	if (!has_left(monitor, rpm))
		monitor->near = now;

	bool stopping = rpm < STOPPING_SHARE * monitor->target_rpm &&
			now.sound_s - monitor->near.sound_s >= STOPPING_S;

	return stopping || has_waited(now, monitor->near, LEFT_S) ? SPINDLE_LEFT : SPINDLE_THERE;
}

enum spindle_response spindle_monitor_update(struct spindle_monitor *monitor, struct moment now,
					     double rpm)
{
	if (rpm > 0) {
		monitor->measured = now;
		return monitor->arrived ? stay(monitor, now, rpm) : approach(monitor, now, rpm);
	}
	monitor->near = now;
	monitor->moved = now;
	if (monitor->arrived)
		return has_waited(now, monitor->measured, UNMEASURED_S) ? SPINDLE_LOST
									: SPINDLE_THERE;
	if (has_waited(now, monitor->measured, fmax(UNMEASURED_S, monitor->reaction_s)) ||
	    has_waited(now, monitor->started, LONGEST_MOVE_S))
		return SPINDLE_UNMEASURED;
	return SPINDLE_ON_ITS_WAY;
}
