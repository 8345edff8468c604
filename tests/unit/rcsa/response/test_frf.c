/* A sampled frequency response. */
#include "rcsa/base/units.h"
#include "rcsa/response/frf.h"
#include "rcsa/response/modes.h"
#include "tests/support/check.h"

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

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_response_is_linear_between_points_and_flat_outside),
		cmocka_unit_test(a_peak_between_two_points_keeps_its_height),
		cmocka_unit_test(a_sensors_mass_comes_out_again),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
