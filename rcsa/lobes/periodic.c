#include "rcsa/lobes/periodic.h"

#include <math.h>

#include "rcsa/lobes/depth_search.h"
#include "rcsa/lobes/monodromy.h"
#include "rcsa/lobes/resolution.h"

/* The search needs a multiplier only to this share of its distance from the unit circle. */
#define SLACK 1e-3

struct solver {
	struct monodromy *monodromy;
	struct arnoldi *arnoldi;
	const struct multipliers *spectrum; /* at `depth` */
	double rpm, depth;
};

static int solver_open(struct solver *solver, const struct cut *cut, const struct modes *modes,
		       double rpm, struct error *err)
{
	*solver = (struct solver){ monodromy_create(cut, modes), arnoldi_create(), .rpm = rpm };
	return solver->monodromy && solver->arnoldi ? 0 : fail_memory(err);
}

static void solver_close(struct solver *solver)
{
	monodromy_destroy(solver->monodromy);
	arnoldi_destroy(solver->arnoldi);
}

static int solve(struct solver *solver, double depth, struct error *err)
{
	struct linear_map map;

	if (monodromy_prepare(solver->monodromy, solver->rpm, depth, &map, err))
		return -1;
	solver->depth = depth;
	solver->spectrum = arnoldi_solve(solver->arnoldi, &map, SLACK, err);
	if (!solver->spectrum)
		return -1;
	if (!isfinite(cabs(solver->spectrum->value[0])))
		return fail(err, "at %g rpm and %g mm the vibration grows too fast to compute",
			    solver->rpm, depth / MM);
	return 0;
}

static struct multiplier leading(const struct solver *solver)
{
	double complex value = solver->spectrum->value[0];

	return (struct multiplier){ value, monodromy_frequency(solver->monodromy, solver->arnoldi,
							       value) };
}

static int find_limit(struct solver *solver, const struct cut *cut, const struct modes *modes,
		      struct limit *limit, struct error *err)
{
	double depth = surely_stable_depth(cut, modes, solver->rpm);
	struct depth_search search;

	*limit = (struct limit){ .depth = LOBES_CEILING };
	if (depth >= LOBES_CEILING)
		return 0;
	depth_search_start(&search, LOBES_CEILING, helix_ripple(cut, modes, solver->rpm));
	do {
		if (solve(solver, depth, err))
			return -1;
		depth_search_add(&search, depth, solver->spectrum);
	} while (depth_search_next(&search, &depth));
	if (depth >= LOBES_CEILING)
		return 0;

	/* Just below the limit, another multiplier may still be the largest. */
	double unstable = search.trials[search.count - 1].depth;

	if (solver->depth != unstable && solve(solver, unstable, err))
		return -1;

	struct multiplier multiplier = leading(solver);
	bool flips = is_period_2(multiplier.value);

	*limit = (struct limit){ depth, multiplier.hz, flips ? LIMIT_PERIOD_2 : LIMIT_HOPF };
	return 0;
}

int periodic_limit(const struct cut *cut, const struct modes *modes, double rpm,
		   struct limit *limit, struct error *err)
{
	struct solver solver;
	int status = solver_open(&solver, cut, modes, rpm, err);

	if (!status)
		status = find_limit(&solver, cut, modes, limit, err);
	solver_close(&solver);
	return status;
}
