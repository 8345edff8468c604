/* The allowance for sampling noise, against closed forms. */
#include "tests/support/check.h"
#include "tests/support/target.h"

/* At 90 % of 10000 trials, the standard error is sqrt(10000 * 0.9 * 0.1) = 30 trials. */
static void a_share_may_miss_by_two_binomial_standard_errors(void **state)
{
	(void)state;
	assert_true(target_share_at_least("share", 10000, 10000, 0.9));
	assert_true(target_share_at_least("share", 8941, 10000, 0.9));
	assert_false(target_share_at_least("share", 8939, 10000, 0.9));
	assert_true(target_share_at_most("share", 0, 10000, 0.1));
	assert_true(target_share_at_most("share", 1059, 10000, 0.1));
	assert_false(target_share_at_most("share", 1061, 10000, 0.1));
}

static void a_target_of_all_or_none_allows_no_miss(void **state)
{
	(void)state;
	assert_true(target_share_at_least("share", 40, 40, 1));
	assert_false(target_share_at_least("share", 39, 40, 1));
	assert_false(target_share_at_most("share", 1, 40, 0));
}

/* The numbers from 1 to n have a variance of n (n + 1) / 12, so for 11 the standard error is 1. */
static void a_mean_may_miss_by_two_standard_errors(void **state)
{
	const double values[] = { 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11 };

	(void)state;
	assert_true(target_mean_at_most("mean", values, 11, 4.01, ""));
	assert_false(target_mean_at_most("mean", values, 11, 3.99, ""));
}

/* For a uniform distribution, a quantile's standard error is sqrt(p (1 - p) / n): here 0.003. */
static void a_quantile_may_miss_by_two_standard_errors_whatever_the_tail(void **state)
{
	static double values[10000];

	(void)state;
	for (int i = 0; i < 10000; i++)
		values[i] = i < 500 ? INFINITY : 1 - (i + 0.5) / 10000;
	assert_true(target_quantile_at_most("quantile", values, 10000, 0.9, 0.8942, ""));
	assert_false(target_quantile_at_most("quantile", values, 10000, 0.9, 0.8938, ""));
	assert_false(target_quantile_at_most("quantile", values, 10000, 0.99, 1, ""));
}

static void an_empty_sample_meets_no_target(void **state)
{
	(void)state;
	assert_false(target_share_at_least("share", 0, 0, 0.9));
	assert_false(target_share_at_most("share", 0, 0, 0.1));
	assert_false(target_mean_at_most("mean", NULL, 0, 1, ""));
	assert_false(target_quantile_at_most("quantile", NULL, 0, 0.5, 1, ""));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_share_may_miss_by_two_binomial_standard_errors),
		cmocka_unit_test(a_target_of_all_or_none_allows_no_miss),
		cmocka_unit_test(a_mean_may_miss_by_two_standard_errors),
		cmocka_unit_test(a_quantile_may_miss_by_two_standard_errors_whatever_the_tail),
		cmocka_unit_test(an_empty_sample_meets_no_target),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
