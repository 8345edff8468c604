#include "daemon/detect/network.h"
#include "tests/support/check.h"

/* The absolute value of x - y is the sum of two rectified units, and this net takes 3 times it,
 * plus 1. */
static void it_computes_a_function_that_is_known(void **state)
{
	static const float first[3][FIRST_UNITS] = { { 1, [FIRST_UNITS - 1] = -1 },
						     { -1, [FIRST_UNITS - 1] = 1 },
						     { [1] = 2 } };
	static const float second[FIRST_UNITS + 1][SECOND_UNITS] = {
		[0] = { [SECOND_UNITS - 1] = 1 },
		[1] = { 1 },
		[FIRST_UNITS - 1] = { [SECOND_UNITS - 1] = 1 },
		[FIRST_UNITS] = { 1, -5 }
	};
	static const float output[SECOND_UNITS + 1] = {
		1, 100, [SECOND_UNITS - 1] = 3, [SECOND_UNITS] = -2
	};
	const struct network network = { 2, first, second, output };

	(void)state;
	assert_near(network_evaluate(&network, (const float[]){ 5, 1 }), 13, 0);
	assert_near(network_evaluate(&network, (const float[]){ -1, 0.5F }), 5.5, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(it_computes_a_function_that_is_known),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
