#include "tests/support/check.h"
#include "tests/support/lobe_cases.h"
#include "tests/support/semi_discretisation.h"

static double complex oracle(const struct lobe_case *given, double rpm, double depth)
{
	return semi_discretisation(&given->cut, given->dynamics.modes, rpm, depth, 160);
}

/* Four teeth in a slot push along x with a steady kn, as a turning tool does: that has a closed
 * form. */
static void a_steady_force_gives_the_lobes_of_turning(void **state)
{
	struct lobe_case given = lobe_case_benchmark(1);
	const struct mode *mode = &given.dynamics.modes[AXIS_X].mode[0];
	double zeta = mode->damping, hz = mode->hz * sqrt(1 + 2 * zeta);
	double floor = 2 * mode->stiffness * zeta * (1 + zeta) / given.cut.kn;
	double turns = 0.5 + atan(sqrt(1 + 2 * zeta)) / PI;
	struct limit limit;
	struct error err;

	(void)state;
	given.cut.teeth = 4;
	assert_ok(lobes_critical(&given.cut, &given.dynamics, &limit, &err), err);
	assert_within(limit.depth, floor, 0.002);
	for (int lobe = 0; lobe < 200; lobe = 3 * lobe + 1) {
		for (enum lobes_method method = LOBES_PERIODIC; method <= LOBES_ZERO_ORDER;
		     method++) {
			limit = lobe_case_limit(&given, method, MINUTE * hz / (4 * (lobe + turns)));
			assert_within(limit.depth, floor, 0.001);
			assert_near(limit.hz, hz, 0.05);
			assert_int_equal(limit.kind, LIMIT_HOPF);
		}
	}
}

/* With both axes flexible it is still steady, so the two methods must agree, deep pockets too. */
static void the_methods_agree_on_a_steady_force(void **state)
{
	struct rng rng = { 2 };

	(void)state;
	for (int i = 0; i < 300; i++) {
		struct lobe_case given = lobe_case_random(&rng);
		double rpm = rng_log_uniform(&rng, 600, 60000);

		given.cut.teeth = i % 2 ? 4 : 6;
		given.cut.immersion = 1;

		struct limit exact = lobe_case_limit(&given, LOBES_ZERO_ORDER, rpm);
		struct limit limit = lobe_case_limit(&given, LOBES_PERIODIC, rpm);

		assert_within(limit.depth, exact.depth, 0.003);
		assert_within(limit.hz, exact.hz, 0.002);
	}
}

static void limits_agree_with_semi_discretisation(void **state)
{
	struct rng rng = { 3 };

	(void)state;
	for (int i = 0; i < 16; i++) {
		struct lobe_case given = lobe_case_random(&rng);
		double rpm = rng_log_uniform(&rng, 30000, 100000) / given.cut.teeth;
		struct limit limit = lobe_case_limit(&given, LOBES_PERIODIC, rpm);
		double complex above = oracle(&given, rpm, 1.015 * limit.depth);

		assert_between(cabs(oracle(&given, rpm, 0.985 * limit.depth)), 0, 1);
		assert_between(cabs(above), 1, 2);
		assert_int_equal(limit.kind, cimag(above) == 0 ? LIMIT_PERIOD_2 : LIMIT_HOPF);
		assert_near(
			cabs(lobe_case_multiplier(&given, rpm, 1.015 * limit.depth).value - above),
			0, 0.02);
	}
}

static void no_lesser_depth_chatters(void **state)
{
	struct rng rng = { 4 };

	(void)state;
	for (int i = 0; i < 200; i++) {
		struct lobe_case given = lobe_case_random(&rng);
		double rpm = rng_log_uniform(&rng, 5000, 40000);
		double below = 0.998 * lobe_case_limit(&given, LOBES_PERIODIC, rpm).depth;

		assert_near(lobe_case_scan(&given, rpm, below / 10, below, 1.03), below, 0);
	}
}

/* Follows the benchmark's island to its tip, where it is far thinner than a step of the search. */
static void a_thin_island_is_found(void **state)
{
	struct lobe_case given = lobe_case_benchmark(0.05);
	double inside = 18200, outside = 18300;

	(void)state;
	for (int i = 0; i < 12; i++) {
		double rpm = (inside + outside) / 2;

		*(lobe_case_scan(&given, rpm, 1 * MM, 5 * MM, 1.005) < 5 * MM ? &inside
									      : &outside) = rpm;
	}

	struct limit limit = lobe_case_limit(&given, LOBES_PERIODIC, inside);

	assert_int_equal(limit.kind, LIMIT_PERIOD_2);
	assert_within(limit.depth, lobe_case_scan(&given, inside, 1 * MM, 5 * MM, 1.005), 0.006);
	assert_within(limit.hz, 1.5 * inside * 2 / MINUTE, 1e-9);
	assert_between(cabs(lobe_case_multiplier(&given, inside, 1.08 * limit.depth).value), 0, 1);
}

/* In these cuts, a step of the search lands past an island and barely outside the circle. */
static void a_lucky_step_is_not_taken_for_the_limit(void **state)
{
	struct rng rng = { 6 };

	(void)state;
	for (int i = 0; i < 7000; i++) {
		struct lobe_case given = lobe_case_random(&rng);
		double rpm = rng_log_uniform(&rng, 4000, 60000);

		if (i != 867 && i != 1448 && i != 3412 && i != 6986)
			continue;

		double limit = lobe_case_limit(&given, LOBES_PERIODIC, rpm).depth;

		assert_within(lobe_case_scan(&given, rpm, limit / 3, 2 * limit, 1.005), limit,
			      0.006);
	}
}

static void a_helix_counts_the_same_on_either_hand(void **state)
{
	struct lobe_case given = lobe_case_benchmark(0.05);
	double straight = lobe_case_limit(&given, LOBES_PERIODIC, 10000).depth;

	(void)state;
	given.cut.helix = 45 * DEGREE;

	double right = lobe_case_limit(&given, LOBES_PERIODIC, 10000).depth;

	assert_between(fabs(right / straight - 1), 0.1, INFINITY);
	given.cut.helix = -45 * DEGREE;
	assert_within(lobe_case_limit(&given, LOBES_PERIODIC, 10000).depth, right, 1e-6);
}

/* A fit may add such a mode. It must cost no resolution, and still count as a spring. */
static void a_far_weak_mode_acts_as_a_spring(void **state)
{
	struct lobe_case given = lobe_case_benchmark(1);
	struct modes *modes = &given.dynamics.modes[AXIS_X];

	(void)state;
	given.cut.teeth = 4;
	modes->mode[modes->count++] = (struct mode){ 1e6, 0.7, 1e8 };
	assert_within(lobe_case_limit(&given, LOBES_PERIODIC, 13900).depth,
		      lobe_case_limit(&given, LOBES_ZERO_ORDER, 13900).depth, 0.001);
}

static void a_mode_too_fast_to_follow_is_refused(void **state)
{
	struct lobe_case given = lobe_case_benchmark(1);
	struct modes *modes = &given.dynamics.modes[AXIS_X];
	struct limit limit;
	struct error err;

	(void)state;
	modes->mode[modes->count++] = (struct mode){ 1e6, 0.01, 1e6 };
	assert_int_equal(
		lobes_limit(&given.cut, &given.dynamics, LOBES_PERIODIC, 5000, &limit, &err), -1);
	assert_mentions(err.text, "1000000 Hz");
}

static void the_most_modes_work_at_every_speed(void **state)
{
	const double rpms[] = { 300, 2000, 60000 };
	struct lobe_case given = lobe_case_many_modes(MODES_MAX);

	(void)state;
	given.cut.teeth = 4;
	given.cut.immersion = 1;
	for (size_t i = 0; i < ARRAY_SIZE(rpms); i++)
		assert_within(lobe_case_limit(&given, LOBES_PERIODIC, rpms[i]).depth,
			      lobe_case_limit(&given, LOBES_ZERO_ORDER, rpms[i]).depth, 0.003);
}

/* Each tooth's ringing dies by e^19 before the next: the multipliers are easily lost in rounding.
 */
static void a_light_cut_levels_off_at_low_speed(void **state)
{
	struct lobe_case given = lobe_case_benchmark(0.05);
	double slow = lobe_case_limit(&given, LOBES_PERIODIC, 100).depth;

	(void)state;
	assert_within(lobe_case_limit(&given, LOBES_PERIODIC, 40).depth, slow, 0.03);
	assert_within(lobe_case_limit(&given, LOBES_PERIODIC, LOBES_RPM_MIN).depth, slow, 0.03);
}

static void with_no_depth_the_tool_rings_freely(void **state)
{
	const double depths[] = { 0, 1e-12 };
	struct lobe_case given = lobe_case_benchmark(0.3);

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(depths); i++) {
		struct multiplier found = lobe_case_multiplier(&given, 6000, depths[i]);

		assert_within(cabs(found.value), exp(-0.011 * TWO_PI * 922 / 200), 1e-6);
		assert_near(found.hz, 922, 0.1);
	}
}

/* On uneven grids of their own, with an accelerometer's drift at the low end. */
static void a_response_gives_the_lobes_of_its_modes(void **state)
{
	struct lobe_case modal = lobe_case_many_modes(3), measured = { .cut = modal.cut };
	struct limit limit;
	struct error err;

	(void)state;
	for (int axis = 0; axis < AXES; axis++) {
		struct frf *frf = &measured.dynamics.frf[axis];

		assert_ok(frf_alloc(frf, axis ? 4000 : 5500, &err), err);
		for (size_t i = 0; i < frf->count; i++) {
			frf->hz[i] = 1 + 7000 * square((double)i / (double)frf->count);
			frf->h[i] = frf->hz[i] < 15 ? 1e-3 * cexp((double)i * I)
						    : modes_receptance(&modal.dynamics.modes[axis],
								       frf->hz[i]);
		}
	}
	for (int rpm = 300; rpm < 60000; rpm += rpm / 4)
		assert_within(lobe_case_limit(&measured, LOBES_ZERO_ORDER, rpm).depth,
			      lobe_case_limit(&modal, LOBES_ZERO_ORDER, rpm).depth, 0.005);
	assert_int_equal(lobes_best_method(&measured.dynamics), LOBES_ZERO_ORDER);
	assert_int_equal(
		lobes_limit(&measured.cut, &measured.dynamics, LOBES_PERIODIC, 9000, &limit, &err),
		-1);
	assert_mentions(err.text, "needs modes");
	dynamics_release(&measured.dynamics);
}

static void a_rigid_tool_never_chatters(void **state)
{
	struct lobe_case given = lobe_case_benchmark(0.5);

	(void)state;
	given.dynamics.modes[AXIS_X].mode[0].stiffness = 1e11;
	for (int i = 0; i < 4; i++) {
		given.dynamics.modes[AXIS_X].count = i < 2;

		struct limit limit =
			lobe_case_limit(&given, i % 2 ? LOBES_PERIODIC : LOBES_ZERO_ORDER, 9000);

		assert_int_equal(limit.kind, LIMIT_NONE);
		assert_near(limit.depth, LOBES_CEILING, 0);
		assert_near(limit.hz, 0, 0);
	}
}

static void nonsense_is_refused(void **state)
{
	struct lobe_case given = lobe_case_benchmark(1);
	struct limit limit;
	struct error err;

	(void)state;
	assert_int_equal(
		lobes_limit(&given.cut, &given.dynamics, LOBES_PERIODIC, NAN, &limit, &err), -1);
	assert_mentions(err.text, "rpm");
	given.dynamics.modes[AXIS_X].mode[0].damping = 0;
	assert_int_equal(lobes_critical(&given.cut, &given.dynamics, &limit, &err), -1);
	assert_mentions(err.text, "mode x1: its damping");
	given.cut.immersion = 0;
	assert_int_equal(lobes_critical(&given.cut, &given.dynamics, &limit, &err), -1);
	assert_mentions(err.text, "immersion");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_steady_force_gives_the_lobes_of_turning),
		cmocka_unit_test(the_methods_agree_on_a_steady_force),
		cmocka_unit_test(limits_agree_with_semi_discretisation),
		cmocka_unit_test(no_lesser_depth_chatters),
		cmocka_unit_test(a_thin_island_is_found),
		cmocka_unit_test(a_lucky_step_is_not_taken_for_the_limit),
		cmocka_unit_test(a_helix_counts_the_same_on_either_hand),
		cmocka_unit_test(a_far_weak_mode_acts_as_a_spring),
		cmocka_unit_test(a_mode_too_fast_to_follow_is_refused),
		cmocka_unit_test(the_most_modes_work_at_every_speed),
		cmocka_unit_test(a_light_cut_levels_off_at_low_speed),
		cmocka_unit_test(with_no_depth_the_tool_rings_freely),
		cmocka_unit_test(a_response_gives_the_lobes_of_its_modes),
		cmocka_unit_test(a_rigid_tool_never_chatters),
		cmocka_unit_test(nonsense_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
