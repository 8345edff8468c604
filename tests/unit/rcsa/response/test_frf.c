#include "rcsa/response/dynamics.h"
#include "tests/support/check.h"

static void a_mode_has_its_static_and_resonant_compliance(void **state)
{
	const struct modes modes = { 1, { { .hz = 800, .damping = 0.02, .stiffness = 5e6 } } };

	(void)state;
	assert_within(creal(modes_receptance(&modes, 0)), 1 / 5e6, 1e-12);
	assert_within(cimag(modes_receptance(&modes, 800)), -1 / (2 * 0.02 * 5e6), 1e-12);
}

static void a_response_is_linear_between_points_and_flat_outside(void **state)
{
	struct frf frf = { 3, (double[]){ 10, 20, 60 }, (double complex[]){ 1, 3, 3 + 8 * I } };

	(void)state;
	assert_near(creal(frf_at(&frf, 15)), 2, 1e-12);
	assert_near(cimag(frf_at(&frf, 30)), 2, 1e-12);
	assert_near(creal(frf_at(&frf, 1)), 1, 0);
	assert_near(cimag(frf_at(&frf, 99)), 8, 0);
	assert_near(cabs(frf_at(&(struct frf){ 0 }, 99)), 0, 0);
}

static void a_peak_between_two_points_keeps_its_height(void **state)
{
	const struct modes modes = { 1, { { .hz = 800, .damping = 0.005, .stiffness = 5e6 } } };
	double complex h[] = { modes_receptance(&modes, 797), modes_receptance(&modes, 803) };
	struct frf frf = { 2, (double[]){ 797, 803 }, h };

	(void)state;
	assert_within(cimag(frf_at(&frf, 800)), -1 / (2 * 0.005 * 5e6), 0.001);

	/* Noise can turn the phase right round, and must not be taken for a huge peak. */
	h[0] = 1;
	h[1] = -1 - 0.001 * I;
	assert_near(cabs(frf_at(&frf, 800)), 0, 0.001);
}

static void a_sensors_mass_comes_out_again(void **state)
{
	const double stiffness = 1e6, mass = 0.02, sensor = 0.001, omega = TWO_PI * 1000;
	double complex spring = stiffness + 10 * omega * I;
	struct frf frf = { 1, (double[]){ 1000 },
			   (double complex[]){ 1 / (spring - (mass + sensor) * square(omega)) } };

	(void)state;
	frf_remove_mass(&frf, sensor);
	assert_near(cabs(frf.h[0] * (spring - mass * square(omega)) - 1), 0, 1e-12);
}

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
		cmocka_unit_test(a_mode_has_its_static_and_resonant_compliance),
		cmocka_unit_test(a_response_is_linear_between_points_and_flat_outside),
		cmocka_unit_test(a_peak_between_two_points_keeps_its_height),
		cmocka_unit_test(a_sensors_mass_comes_out_again),
		cmocka_unit_test(sampling_resolves_the_sharpest_mode_and_leaves_a_rigid_axis_empty),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
