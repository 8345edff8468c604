#include "config/service/limits.h"

#include <math.h>

/* Far under the register's resolution, and far over the rounding of a sum of steps. */
#define PERCENT_ROUNDING 1e-6

double positive_or_zero(double value)
{
	return isfinite(value) && value > 0 ? value : 0;
}

bool speeds_alike(double rpm, double other_rpm)
{
	return fabs(rpm - other_rpm) <= ALIKE_SPEED_SHARE * other_rpm;
}

double lower_top_speed(double a, double b)
{
	return a == 0 ? b : b == 0 ? a : fmin(a, b);
}

bool limits_within_range(const struct speed_limits *limits, double percent)
{
	return percent >= PERCENT_LOWEST && percent <= PERCENT_HIGHEST &&
	       percent >= limits->min_percent - PERCENT_ROUNDING &&
	       percent <= limits->max_percent + PERCENT_ROUNDING;
}

static bool is_multiple(double value, double step)
{
	return fabs(remainder(value, step)) <= PERCENT_ROUNDING;
}

/* A step that the register cannot hold would be rounded off the step on its way out. */
bool limits_on_step(const struct speed_limits *limits, double percent)
{
	return is_multiple(percent - 100, limits->step_percent) &&
	       is_multiple(percent, PERCENT_RESOLUTION);
}

/* Takes every `stride`th step, and returns false if they do not fit. */
static bool list_every(const struct speed_limits *limits, double rpm, int stride,
		       struct choices *choices)
{
	double step = limits->step_percent * stride;
	int last = (int)((PERCENT_HIGHEST - 100) / step);

	choices->count = 0;
	for (int i = -last; i <= last; i++) {
		double percent = 100 + i * step;

		if (!limits_within_range(limits, percent) || !limits_on_step(limits, percent))
			continue;
		if (limits->max_rpm != 0 && !(rpm * percent / 100 <= limits->max_rpm))
			continue;
		if (choices->count == CHOICES_MAX)
			return false;
		choices->percent[choices->count++] = round(percent * 10) / 10;
	}
	return true;
}

void limits_list(const struct speed_limits *limits, double rpm, struct choices *choices)
{
	int stride = 1;

	choices->count = 0;
	if (!(limits->step_percent >= PERCENT_RESOLUTION - PERCENT_ROUNDING))
		return;
	while (!list_every(limits, rpm, stride, choices))
		stride++;
}
