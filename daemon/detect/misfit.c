#include "daemon/detect/misfit.h"

#include <math.h>

#include "daemon/detect/signal/speed_tracker.h"
#include "daemon/detect/signal/speed_trial.h"
#include "rcsa/base/units.h"

/* The likeliest mistake has the least cost. A speed or count costs more the further off it is. */
#define COST_OF_SLIP 0.1
#define COST_OF_OTHER_SPEED 0.25
#define COST_OF_OTHER_TEETH 0.35
#define COST_OF_NO_TEETH 0.1 /* With much runout the series is the spindle's, and has no count. */
#define COST_OF_HALVING 0.01
#define WEIGHT_OF_TEETH 0.2
#define NEARLY_AS_LIKELY 0.3

struct statement {
	double tach_rpm, stated_rpm;
	int teeth;
};

struct ranking {
	struct speed_and_teeth fit[2];
	double cost[2];
};

static bool is_within(double rpm, double other_rpm, double share)
{
	return fabs(rpm - other_rpm) < share * other_rpm;
}

static double speed_cost(const struct statement *said, double rpm)
{
	bool stated = is_within(rpm, said->stated_rpm, STATED_SPEED_SPAN);

	if (said->tach_rpm == 0)
		return stated ? 0 : COST_OF_OTHER_SPEED + fabs(log(rpm / said->stated_rpm));
	if (is_within(rpm, said->tach_rpm, SAME_SPEED))
		return 0;
	if (stated || is_within(rpm, said->tach_rpm, BELT_ERROR_MAX))
		return stated ? COST_OF_SLIP / 2 : COST_OF_SLIP;
	return COST_OF_OTHER_SPEED * (said->stated_rpm > 0 ? 2 : 1) +
	       fabs(log(rpm / said->tach_rpm));
}

static double teeth_cost(const struct statement *said, int teeth)
{
	if (!said->teeth || teeth == said->teeth)
		return 0;
	if (teeth == 1)
		return COST_OF_NO_TEETH;
	return COST_OF_OTHER_TEETH + WEIGHT_OF_TEETH * fabs(log((double)teeth / said->teeth));
}

static void rank(struct ranking *ranking, const struct statement *said, double tooth_hz, int teeth,
		 double extra_cost)
{
	struct speed_and_teeth fit = { tooth_hz * MINUTE / teeth,
				       teeth > 1 || said->teeth == 1 ? teeth : 0 };
	double cost = speed_cost(said, fit.rpm) + teeth_cost(said, teeth) + extra_cost;
	size_t place = cost < ranking->cost[0] ? 0 : 1;

	if (cost >= ranking->cost[1])
		return;
	ranking->fit[1] = ranking->fit[0];
	ranking->cost[1] = ranking->cost[0];
	ranking->fit[place] = fit;
	ranking->cost[place] = cost;
}

struct misfit misfit_name(const struct heard_series *series, double tach_rpm, double stated_rpm,
			  int teeth)
{
	const struct statement said = { tach_rpm, stated_rpm, teeth };
	struct ranking ranking = { .cost = { INFINITY, INFINITY } };
	struct misfit misfit = { .supposed = { tach_rpm > 0 ? tach_rpm : stated_rpm, teeth } };
	int last = series->teeth ? series->teeth : teeth > NAMED_TEETH ? teeth : NAMED_TEETH;

	for (int count = series->teeth ? series->teeth : 1; count <= last; count++) {
		rank(&ranking, &said, series->hz, count, 0);
		if (series->may_be_halved)
			rank(&ranking, &said, 2 * series->hz, series->teeth ? 2 * count : count,
			     COST_OF_HALVING);
	}
	misfit.best = ranking.fit[0];
	if (ranking.cost[1] < ranking.cost[0] + NEARLY_AS_LIKELY)
		misfit.other = ranking.fit[1];

	if (teeth && misfit.best.teeth && misfit.best.teeth != teeth &&
	    speed_cost(&said, misfit.best.rpm) == 0)
		misfit.fault = FAULT_TEETH_MISFIT;
	else
		misfit.fault = tach_rpm > 0 ? FAULT_TACH_MISFIT : FAULT_SPEED_MISFIT;
	return misfit;
}

double misfit_tach_ratio(const struct misfit *misfit)
{
	return misfit->tach_ratio * misfit->best.rpm / misfit->supposed.rpm;
}
