#include "rcsa/lobes/tune.h"
#include "tests/support/check.h"
#include "tests/support/lobe_cases.h"

#define SPEEDS 151

struct fixture {
	struct lobe_case given;
	double rpms[SPEEDS];
	struct tune_request request;
	struct tuning best[TUNE_BASES];
};

static void prepare(struct fixture *fixture)
{
	fixture->given = lobe_case_benchmark(0.05);
	for (int i = 0; i < SPEEDS; i++)
		fixture->rpms[i] = 5000 + 100 * i;
	fixture->request = (struct tune_request){
		.cut = fixture->given.cut,
		.rpms = fixture->rpms,
		.count = SPEEDS,
		.power = INFINITY,
		.torque = INFINITY,
		.depth = INFINITY,
		.threads = 1,
	};
}

static const struct tuning *tune(struct fixture *fixture, enum tune_basis basis)
{
	struct error err;

	assert_ok(tune_speed(&fixture->request, &fixture->given.dynamics, fixture->best, &err),
		  err);
	return &fixture->best[basis];
}

static double limit_at(const struct fixture *fixture, double rpm)
{
	return lobe_case_limit(&fixture->given, LOBES_PERIODIC, rpm).depth;
}

static void no_speed_beats_the_choice(void **state)
{
	struct fixture fixture;

	(void)state;
	prepare(&fixture);
	for (int percent = 0; percent < 4; percent += 3) {
		double most = 0;

		fixture.request.spread = percent / 100.0;
		fixture.request.margin = 0.2;
		for (int i = 0; i < SPEEDS; i++) {
			double rpm = fixture.rpms[i], least = INFINITY;

			for (int side = -2; side <= 2; side++)
				least = fmin(least, limit_at(&fixture,
							     rpm * (1 + side * percent / 200.0)));
			most = fmax(most, cut_removal_rate(&fixture.given.cut, rpm, 0.8 * least));
		}
		assert_within(tune(&fixture, TUNE_BY_LOBES)->rate, most, 1e-6);
	}
}

/* In this light cut, period-2 lobes reach well below the zero-order floor. */
static void the_critical_depth_is_stable_at_every_speed(void **state)
{
	struct fixture fixture;
	double least = INFINITY;

	(void)state;
	prepare(&fixture);
	for (int i = 0; i < SPEEDS; i++)
		least = fmin(least, limit_at(&fixture, fixture.rpms[i]));

	const struct tuning *best = tune(&fixture, TUNE_BY_CRITICAL);

	assert_within(best->depth, least, 1e-9);
	assert_near(best->rpm, 20000, 0);
}

static void the_spindle_and_the_flutes_bound_the_cut(void **state)
{
	struct fixture fixture;
	const struct tuning *best = &fixture.best[TUNE_BY_LOBES];

	(void)state;
	prepare(&fixture);
	fixture.request.power = 30;
	assert_int_equal(tune(&fixture, TUNE_BY_LOBES)->bound, BOUND_POWER);
	assert_within(cut_power(&fixture.given.cut, best->rpm, best->depth), 30, 1e-9);
	assert_between(best->limit / best->depth, 5, INFINITY); /* the safest of the equals */

	fixture.request.torque = 0.005;
	assert_int_equal(tune(&fixture, TUNE_BY_LOBES)->bound, BOUND_TORQUE);
	assert_within(cut_torque(&fixture.given.cut, best->depth), 0.005, 1e-9);

	fixture.request.depth = 0.1 * MM;
	assert_int_equal(tune(&fixture, TUNE_BY_LOBES)->bound, BOUND_DEPTH);
	assert_near(best->rpm, 20000, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(no_speed_beats_the_choice),
		cmocka_unit_test(the_critical_depth_is_stable_at_every_speed),
		cmocka_unit_test(the_spindle_and_the_flutes_bound_the_cut),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
