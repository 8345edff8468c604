#include "daemon/control/interlock.h"

#include <math.h>

static bool same_state(const struct cnc_state *a, const struct cnc_state *b)
{
	return a->alive == b->alive && a->programmed_rpm == b->programmed_rpm &&
	       a->actual_rpm == b->actual_rpm && a->tool == b->tool && a->overhang == b->overhang &&
	       a->depth == b->depth && a->spindle_on == b->spindle_on && a->permit == b->permit;
}

bool same_command(const struct cnc_command *a, const struct cnc_command *b)
{
	return a->spindle_percent == b->spindle_percent && a->feed_percent == b->feed_percent &&
	       a->chatter == b->chatter && a->feed_hold == b->feed_hold &&
	       a->healthy == b->healthy && round(a->recommended_rpm) == round(b->recommended_rpm);
}

bool interlock_update(struct interlock *interlock, bool contact, const struct cnc_state *cnc)
{
	if (contact == interlock->snapshot.contact && same_state(cnc, &interlock->snapshot.cnc))
		return false;
	interlock->snapshot =
		(struct cnc_snapshot){ interlock->snapshot.serial + 1, contact, *cnc };
	return true;
}

bool command_request_is_fresh(const struct command_request *request, double now_s)
{
	return request->time_s > 0 && now_s < request->time_s + COMMAND_TIMEOUT_S;
}

struct cnc_command interlock_command(struct interlock *interlock,
				     const struct command_request *request, double now_s)
{
	struct cnc_command command =
		command_request_is_fresh(request, now_s) ? request->command : CNC_COMMAND_NEUTRAL;
	const struct cnc_state gone = { .alive = false };

	if (gate_apply(&request->config, &request->context, &interlock->snapshot.cnc, &command) !=
	    GATE_OPEN)
		interlock->veto = interlock->snapshot.serial;
	else if (request->serial < interlock->veto)
		gate_apply(&request->config, &request->context, &gone, &command);
	return command;
}
