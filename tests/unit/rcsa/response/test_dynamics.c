/* The dynamics of both of a tool's axes. */
#include "rcsa/response/dynamics.h"
#include "tests/support/check.h"

static void sampling_resolves_the_sharpest_mode_and_leaves_a_rigid_axis_empty(void **state)
{
	struct dynamics dynamics = { .modes[AXIS_Y] = {
					     2, { { 333.3, 0.003, 1e7 }, { 4000, 0.05, 1e9 } } } };
	struct error err;

	(void)state;
	assert_ok(dynamics_sample_modes(&dynamics, &err), err);
	assert_int_equal(dynamics.frf[AXIS_X].count, 0);
	assert_within(frf_peak(&dynamics.frf[AXIS_Y], 0, 500).size, 1 / (0.006 * 1e7), 0.003);
	assert_within(frf_peak(&dynamics.frf[AXIS_Y], 3000, INFINITY).hz, 4000, 0.02);
	dynamics_release(&dynamics);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(sampling_resolves_the_sharpest_mode_and_leaves_a_rigid_axis_empty),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
