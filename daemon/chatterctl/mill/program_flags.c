#include "daemon/chatterctl/mill/program_flags.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define AIR_SECONDS 1    /* before the tool file's own depth */
#define ENDING_SECONDS 3 /* after the last change, unless --seconds says otherwise */

static double last_change_s(const struct schedule *schedule)
{
	return schedule->count ? schedule->changes[schedule->count - 1].from_s : -1;
}

/* Adds a change at the time in "[SECONDS:]VALUE". Returns where the value starts, or NULL. */
static const char *add_change(struct schedule *schedule, const char *flag, const char *text,
			      struct error *err)
{
	const char *colon = strchr(text, ':');
	char *end = NULL;
	double from_s = colon ? strtod(text, &end) : 0;

	if (end != colon || colon == text || !(from_s >= 0 && from_s <= PROGRAM_SECONDS_MAX))
		error_write(err, "--%s %s: a time from 0 to %.0f seconds goes before the colon",
			    flag, text, PROGRAM_SECONDS_MAX);
	else if (from_s <= last_change_s(schedule))
		error_write(err, "--%s %s: it must come later than the one before, at %g s", flag,
			    text, last_change_s(schedule));
	else if (schedule->count == PROGRAM_CHANGES_MAX)
		error_write(err, "--%s can be given %d times at most", flag, PROGRAM_CHANGES_MAX);
	else {
		schedule->changes[schedule->count++].from_s = from_s;
		return colon ? colon + 1 : text;
	}
	return NULL;
}

static int add_speed(struct program *program, const char *text, struct error *err)
{
	const char *value = add_change(&program->rpm, "rpm", text, err);
	char *end;
	double rpm;

	if (!value)
		return COMMAND_MISUSED;
	rpm = strtod(value, &end);
	if (end == value || *end ||
	    !(rpm == 0 || (rpm >= SPINDLE_RPM_MIN && rpm <= SPINDLE_RPM_MAX)))
		return misuse(err, "--rpm %s: a speed is from %d to %d, or 0 to stop", text,
			      SPINDLE_RPM_MIN, SPINDLE_RPM_MAX);
	program->rpm.changes[program->rpm.count - 1].value = rpm;
	return 0;
}

static int add_depth(struct program *program, const struct mill_setup *setup, const char *text,
		     struct error *err)
{
	const char *value = add_change(&program->depth, "depth", text, err), *rest;
	struct change *change;
	double share;
	char *end;

	if (!value)
		return COMMAND_MISUSED;
	change = &program->depth.changes[program->depth.count - 1];
	share = strtod(value, &end);
	if (end != value && strcmp(end, "x") == 0) {
		double rpm = schedule_at(&program->rpm, change->from_s);

		if (rpm == 0)
			return misuse(err,
				      "--depth %s: the spindle stands then, so there is no limit",
				      text);
		if (mill_setup_limit(setup, rpm, &change->value, err))
			return COMMAND_FAILED;
		change->value *= share;
	} else if (!(rest = scan_length(value, &change->value)) || *rest) {
		return misuse(err, "--depth %s: give mm, or a multiple of the limit such as 1.5x",
			      text);
	}
	if (!(change->value >= 0 && change->value <= MILL_SETUP_DEPTH_MAX))
		return misuse(err, "--depth %s: %g mm is not from 0 to %g mm", text,
			      change->value / MM, MILL_SETUP_DEPTH_MAX / MM);
	return 0;
}

int program_read(struct program *program, const struct args *args, const struct mill_setup *setup,
		 struct error *err)
{
	const char *text;
	int result = 0;

	*program = (struct program){ 0 };
	for (size_t i = 0; result == 0 && (text = args_nth(args, "rpm", i)); i++)
		result = add_speed(program, text, err);
	for (size_t i = 0; result == 0 && (text = args_nth(args, "depth", i)); i++)
		result = add_depth(program, setup, text, err);
	if (result)
		return result;
	if (program->depth.count == 0) {
		if (setup->usual_depth == 0)
			return misuse(err, "give --depth, or depth_mm in the tool file's [cut]");
		program->depth.changes[program->depth.count++] =
			(struct change){ AIR_SECONDS, setup->usual_depth };
	}
	program->seconds =
		fmax(last_change_s(&program->rpm), last_change_s(&program->depth)) + ENDING_SECONDS;
	return args_number(args, "seconds", 0.01, PROGRAM_SECONDS_MAX, &program->seconds, err);
}
