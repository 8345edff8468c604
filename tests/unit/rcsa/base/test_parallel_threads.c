#include "rcsa/base/parallel.h"
#include "tests/support/check.h"
#include "tests/support/lobe_cases.h"

#define TURNS 1000
#define SPEEDS 40

static int count_turn(void *context, size_t index, struct error *err)
{
	int *visits = context;

	(void)err;
	visits[index]++;
	return 0;
}

static int fail_from_300(void *context, size_t index, struct error *err)
{
	(void)context;
	return index < 300 ? 0 : fail(err, "turn %zu", index);
}

static void every_turn_is_taken_once(void **state)
{
	(void)state;
	for (int threads = EVERY_CORE; threads < 6; threads++) {
		int visits[TURNS] = { 0 };

		assert_int_equal(parallel_for(0, threads, count_turn, visits, NULL), 0);
		assert_int_equal(parallel_for(TURNS, threads, count_turn, visits, NULL), 0);
		for (size_t i = 0; i < TURNS; i++)
			assert_int_equal(visits[i], 1);
	}
}

static void the_first_failure_is_reported(void **state)
{
	struct error err;

	(void)state;
	for (int threads = 1; threads < 9; threads++) {
		assert_int_equal(parallel_for(TURNS, threads, fail_from_300, NULL, &err), -1);
		assert_string_equal(err.text, "turn 300");
	}
}

static void a_limit_depends_on_neither_threads_nor_other_speeds(void **state)
{
	struct lobe_case given = lobe_case_many_modes(2);
	struct limit limits[SPEEDS];
	double rpms[SPEEDS];
	struct error err;

	(void)state;
	for (int i = 0; i < SPEEDS; i++)
		rpms[i] = 25000 - 450 * i;
	for (enum lobes_method method = LOBES_PERIODIC; method <= LOBES_ZERO_ORDER; method++) {
		assert_ok(lobes_compute(&given.cut, &given.dynamics, method, rpms, SPEEDS, 4,
					limits, &err),
			  err);
		for (int i = 0; i < SPEEDS; i++)
			assert_near(limits[i].depth, lobe_case_limit(&given, method, rpms[i]).depth,
				    0);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_turn_is_taken_once),
		cmocka_unit_test(the_first_failure_is_reported),
		cmocka_unit_test(a_limit_depends_on_neither_threads_nor_other_speeds),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
