/* The list of clients that the Modbus server admits. */
#include "ipc/modbus/allow.h"
#include "tests/support/check.h"
#include <arpa/inet.h>

static bool admits(const struct allow_list *list, int family, const char *address)
{
	struct sockaddr_storage peer = { .ss_family = (sa_family_t)family };
	void *bytes = family == AF_INET ? (void *)&((struct sockaddr_in *)&peer)->sin_addr
					: (void *)&((struct sockaddr_in6 *)&peer)->sin6_addr;

	require(inet_pton(family, address, bytes) == 1);
	return allow_admits(list, &peer);
}

static void the_allow_list_matches_by_prefix(void **state)
{
	struct allow_list list;
	struct error err;

	(void)state;
	assert_ok(allow_parse(&list, "127.0.0.9, 127.1.0.0/20 ::1", &err), err);
	assert_true(admits(&list, AF_INET, "127.0.0.9"));
	assert_true(admits(&list, AF_INET6, "::ffff:127.0.0.9"));
	assert_true(admits(&list, AF_INET, "127.1.15.255"));
	assert_true(admits(&list, AF_INET6, "::1"));
	assert_false(admits(&list, AF_INET, "127.1.16.0"));
	assert_false(admits(&list, AF_INET, "127.0.0.1"));
	assert_int_equal(allow_parse(&list, "127.0.0.1/33", &err), -1);
	assert_mentions(err.text, "127.0.0.1/33");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_allow_list_matches_by_prefix),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
