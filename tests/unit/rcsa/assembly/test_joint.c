/* Joints between fitted overhangs. */
#include "rcsa/assembly/joint.h"
#include "tests/support/check.h"

static void joints_are_interpolated_in_the_logarithm_and_held_outside(void **state)
{
	const struct joint near = { 0.06, { 1e7, 1e4, 0 }, { 100, 0, 0 } };
	const struct joint far = { 0.12, { 1e9, 4e4, 0.5 * sqrt(4e13) }, { 400, 2, 0 } };
	struct joints joints = { 0 };
	struct error err;

	(void)state;
	assert_ok(joints_add(&joints, &far, &err), err);
	assert_ok(joints_add(&joints, &(struct joint){ .overhang = 0.06 }, &err), err);
	assert_within(joints_at(&joints, 0.09).stiffness.x, 2e9, 1e-12);
	assert_ok(joints_add(&joints, &near, &err), err);
	assert_int_equal(joints.count, 2);

	struct joint middle = joints_at(&joints, 0.09);

	assert_within(middle.stiffness.x, 1e8, 1e-12);
	assert_within(middle.stiffness.theta, 2e4, 1e-12);
	assert_within(middle.stiffness.cross, 0.25 * sqrt(2e12), 1e-12);
	assert_within(middle.damping.x, 200, 1e-12);
	assert_within(middle.damping.theta, 1, 1e-12);
	assert_near(joints_at(&joints, 0.01).stiffness.x, 1e7, 0);
	assert_near(joints_at(&joints, 0.2).stiffness.x, 1e9, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(joints_are_interpolated_in_the_logarithm_and_held_outside),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
