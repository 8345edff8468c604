/* The response of what holds a tool. */
#include "rcsa/assembly/support.h"
#include "tests/support/check.h"

static void a_coarse_support_is_refined_between_its_points(void **state)
{
	struct frf frf = { 3, (double[]){ 100, 110, 112 }, (double complex[]){ 0, 10, 20 } };
	struct support support;
	struct error err;

	(void)state;
	assert_ok(support_from_frf(&support, &frf, &err), err);
	assert_ok(support_refine(&support, &err), err);
	assert_int_equal(support.count, 7);
	assert_near(support.hz[2], 104, 1e-12);
	assert_near(creal(support.at[2].h), 4, 1e-12);
	support_release(&support);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_coarse_support_is_refined_between_its_points),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
