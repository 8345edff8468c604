#include <pthread.h>

#include "config/text/ini.h"
#include "tests/support/check.h"

#define THREADS 4

static void *count_right_readings(void *user)
{
	static const char text[] = "[a]\nb = 1\n  c = \xb5m\n";
	int *right = user;

	for (int i = 0; i < 50; i++) {
		struct ini *ini = ini_decode("f", text, sizeof(text) - 1, NULL);
		const struct ini_entry *entry = ini ? ini_entry(ini_section(ini, "a"), "c") : NULL;

		*right += entry && !strcmp(entry->value, "µm");
		ini_destroy(ini);
	}
	return NULL;
}

static void threads_read_at_once_from_the_very_first_file(void **state)
{
	pthread_t threads[THREADS];
	int right[THREADS] = { 0 };

	(void)state;
	for (int i = 0; i < THREADS; i++)
		require(!pthread_create(&threads[i], NULL, count_right_readings, &right[i]));
	for (int i = 0; i < THREADS; i++) {
		pthread_join(threads[i], NULL);
		assert_int_equal(right[i], 50);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(threads_read_at_once_from_the_very_first_file),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
