#include "daemon/chatterctl/report/scale.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <time.h>

#include "daemon/chatterctl/history/calendar.h"
#include "rcsa/base/round_step.h"
#include "rcsa/base/units.h"

#define SLACK 1e-6     /* An end that misses a tick by this share of a step still gets it. */
#define NARROWEST 1e-9 /* A range narrower than this share of its values is one point. */
#define POINT_ROOM 0.05

struct scale scale_empty(const char *label, enum scale_kind kind)
{
	return (struct scale){ label, INFINITY, -INFINITY, kind, true };
}

void scale_include(struct scale *scale, double value)
{
	if (!isfinite(value) || (scale->kind == SCALE_LOG && value <= 0))
		return;
	scale->from = fmin(scale->from, value);
	scale->to = fmax(scale->to, value);
}

double calendar_step(double least)
{
	static const double steps[] = { MINUTE,   5 * MINUTE, 15 * MINUTE, HOUR,    3 * HOUR,
					6 * HOUR, 12 * HOUR,  DAY,         2 * DAY, 4 * DAY };

	for (size_t i = 0; i < ARRAY_SIZE(steps); i++)
		if (steps[i] >= least)
			return steps[i];
	return 7 * DAY * round_step_up(fmax(least / (7 * DAY), 1));
}

static void give_room(struct scale *scale)
{
	bool log = scale->kind == SCALE_LOG;

	if (!(scale->from <= scale->to) || !isfinite(scale->to - scale->from) ||
	    (log && scale->from <= 0)) {
		scale->from = log ? 1 : 0;
		scale->to = log ? 10 : 1;
	} else if (scale->to - scale->from <= NARROWEST * fabs(scale->to) + FLT_MIN) {
		double room = fabs(scale->to) > FLT_MIN || log ? POINT_ROOM * fabs(scale->to) : 1;

		scale->from -= room;
		scale->to += room;
	}
}

static void name_tick(struct tick *tick, enum scale_kind kind, double step)
{
	if (kind == SCALE_CALENDAR) {
		time_t whole = (time_t)tick->value;
		struct tm parts = { 0 };

		gmtime_r(&whole, &parts);
		strftime(tick->text, sizeof(tick->text),
			 fmod(tick->value, DAY) == 0 ? "%Y-%m-%d" : "%H:%M", &parts);
	} else if (kind == SCALE_LOG || step < 1e-6 || step > 1e6) {
		snprintf(tick->text, sizeof(tick->text), "%g", tick->value);
	} else {
		snprintf(tick->text, sizeof(tick->text), "%.*f",
			 (int)fmax(0, ceil(-log10(step) - SLACK)), tick->value);
	}
}

size_t scale_settle(struct scale *scale, double wanted, struct tick ticks[TICKS_MAX])
{
	give_room(scale);

	bool log = scale->kind == SCALE_LOG;
	double from = log ? log10(scale->from) : scale->from;
	double to = log ? log10(scale->to) : scale->to, least = (to - from) / wanted;
	double step = scale->kind == SCALE_CALENDAR ? calendar_step(least)
		      : scale->kind == SCALE_LINEAR ? round_step_up(least)
						    : round_step_up(fmax(least, 1));
	size_t count = 0;

	if (scale->rounded) {
		from = step * floor(from / step + SLACK);
		to = fmax(step * ceil(to / step - SLACK), from + step);
		scale->from = log ? pow(10, from) : from;
		scale->to = log ? pow(10, to) : to;
	}
	for (double first = ceil(from / step - SLACK); count < TICKS_MAX; count++) {
		double at = (first + (double)count) * step;

		if (at > to + SLACK * step)
			break;
		ticks[count].value = log ? pow(10, at) : at;
		name_tick(&ticks[count], scale->kind, step);
	}
	return count;
}

double scale_share(const struct scale *scale, double value)
{
	if (scale->kind == SCALE_LOG)
		return log(fmax(value, DBL_MIN) / scale->from) / log(scale->to / scale->from);
	return (value - scale->from) / (scale->to - scale->from);
}
