#include "config/text/nearest.h"
#include "tests/support/check.h"

static const char *const names[] = { "analyze", "lobes",       "overhang_mm",
				     "max_rpm", "max_percent", NULL };

static void slips_find_their_word(void **state)
{
	(void)state;
	assert_string_equal(nearest("analyse", names), "analyze");
	assert_string_equal(nearest("LBOES", names), "lobes");
	assert_string_equal(nearest("max_rmp", names), "max_rpm");
	assert_string_equal(nearest("overhang", names), "overhang_mm");
	assert_string_equal(nearest("overhang_inch", names), "overhang_mm");
}

static void strangers_find_nothing(void **state)
{
	char huge[5000] = { 0 };

	(void)state;
	memset(huge, 'a', sizeof(huge) - 1);
	assert_null(nearest("coolant", names));
	assert_null(nearest("", names));
	assert_null(nearest(huge, names));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(slips_find_their_word),
		cmocka_unit_test(strangers_find_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
