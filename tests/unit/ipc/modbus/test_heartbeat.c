/* Whether the CNC's heartbeat is alive. */
#include "ipc/modbus/heartbeat.h"
#include "tests/support/check.h"

static void only_a_moving_heartbeat_is_alive(void **state)
{
	struct heartbeat heartbeat = { 0 };

	(void)state;
	assert_false(heartbeat_alive(&heartbeat, NAN, 10, 1.5));
	assert_false(heartbeat_alive(&heartbeat, 65535, 11, 1.5));
	assert_true(heartbeat_alive(&heartbeat, 0, 12, 1.5));
	assert_true(heartbeat_alive(&heartbeat, 0, 13.4, 1.5));
	assert_false(heartbeat_alive(&heartbeat, 0, 13.6, 1.5));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(only_a_moving_heartbeat_is_alive),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
