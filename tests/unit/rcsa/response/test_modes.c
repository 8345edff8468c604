/* The response of given modes. */
#include "rcsa/response/modes.h"
#include "tests/support/check.h"

static void a_mode_has_its_static_and_resonant_compliance(void **state)
{
	const struct modes modes = { 1, { { .hz = 800, .damping = 0.02, .stiffness = 5e6 } } };

	(void)state;
	assert_within(creal(modes_receptance(&modes, 0)), 1 / 5e6, 1e-12);
	assert_within(cimag(modes_receptance(&modes, 800)), -1 / (2 * 0.02 * 5e6), 1e-12);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_mode_has_its_static_and_resonant_compliance),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
