#include "daemon/simulator/program.h"

#include <math.h>

double schedule_at(const struct schedule *schedule, double time_s)
{
	double value = 0;

	for (size_t i = 0; i < schedule->count && schedule->changes[i].from_s <= time_s; i++)
		value = schedule->changes[i].value;
	return value;
}

double schedule_greatest(const struct schedule *schedule)
{
	double greatest = 0;

	for (size_t i = 0; i < schedule->count; i++)
		greatest = fmax(greatest, schedule->changes[i].value);
	return greatest;
}
