#include "ipc/modbus/allow.h"
#include "ipc/modbus/heartbeat.h"
#include "ipc/modbus/request.h"
#include "tests/support/check.h"

#include <arpa/inet.h>

#include "rcsa/base/rng.h"

static void expect_words(struct register_spec spec, double value, unsigned first, unsigned second)
{
	uint16_t words[2] = { 0 };

	register_encode(&spec, value, words);
	assert_int_equal(words[0], first);
	assert_int_equal(words[1], second);
	assert_near(register_decode(&spec, words), value, 1e-9);
}

static void formats_have_their_standard_bits(void **state)
{
	(void)state;
	expect_words((struct register_spec){ .scale = 0.1 }, 108, 1080, 0);
	expect_words((struct register_spec){ .scale = 1, .format = FORMAT_S16 }, -2, 0xfffe, 0);
	expect_words((struct register_spec){ .scale = 1, .format = FORMAT_U32 }, 70000, 1, 0x1170);
	expect_words(
		(struct register_spec){ .scale = 1, .format = FORMAT_U32, .order = LOW_WORD_FIRST },
		70000, 0x1170, 1);
	expect_words((struct register_spec){ .scale = 1, .format = FORMAT_S32 }, -3, 0xffff,
		     0xfffd);
	expect_words((struct register_spec){ .scale = 1, .format = FORMAT_F32 }, 12000, 0x463b,
		     0x8000);
}

static void a_value_too_large_saturates_and_does_not_wrap(void **state)
{
	struct register_spec spec = { .scale = 1 };
	uint16_t words[2] = { 0 };

	(void)state;
	register_encode(&spec, 70000, words);
	assert_int_equal(words[0], 65535);
	assert_false(register_holds(&spec, 70000));
}

static void steps_are_numbered_or_gray_coded(void **state)
{
	static const unsigned gray[] = { 1, 3, 2, 6, 7, 5, 4, 12, 13, 15, 14, 10, 11, 9, 8 };
	struct register_spec spec = { .first_step = 1, .step_count = 15 };
	uint16_t word = 0;

	(void)state;
	for (unsigned i = 0; i < 15; i++)
		spec.steps[i] = 50 + 5 * i;
	for (unsigned i = 0; i < 15; i++) {
		spec.coding = CODING_STEP;
		expect_words(spec, 50 + 5 * i, i + 1, 0);
		spec.coding = CODING_GRAY;
		expect_words(spec, 50 + 5 * i, gray[i], 0);
	}
	register_encode(&spec, 104, &word);
	assert_near(register_decode(&spec, &word), 100, 0);
}

static void runs_never_span_a_gap_or_the_other_side(void **state)
{
	struct register_map map;
	struct register_run runs[FIELDS];

	(void)state;
	register_map_default(&map);
	assert_int_equal(register_runs(&map, SIDE_CNC, runs), 1);
	assert_true(runs[0].address == 0 && runs[0].count == 7);

	map.field[FIELD_SPINDLE_OVERRIDE].address = 100;
	map.field[FIELD_SPINDLE_OVERRIDE].format = FORMAT_U32;
	map.field[FIELD_CHATTER_HZ].address = REGISTER_ABSENT;
	map.field[FIELD_RECOMMENDED_RPM].address = 7;
	assert_int_equal(register_runs(&map, SIDE_DAEMON, runs), 3);
	assert_true(runs[0].address == 100 && runs[0].count == 2);
	assert_true(runs[1].address == 17 && runs[1].count == 3);
	assert_true(runs[2].address == 7 && runs[2].count == 1);
}

static void absent_flags_grant_no_permit(void **state)
{
	struct fields fields;

	(void)state;
	fields_clear(&fields);
	fields.value[FIELD_PROGRAMMED_RPM] = -9000;

	struct cnc_state cnc = fields_to_state(&fields);

	assert_true(cnc.spindle_on && !cnc.permit);
	assert_near(cnc.programmed_rpm, 9000, 0);
}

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

static void no_request_that_passes_writes_our_registers(void **state)
{
	static const uint8_t functions[] = { 3, 6, 16, 23, 5, 22 };
	struct rng rng = { 1 };
	struct register_map map;
	int writes = 0;

	(void)state;
	register_map_default(&map);
	for (int trial = 0; trial < 200000; trial++) {
		int size = rng_integer(&rng, 1, 16);
		uint8_t *pdu = malloc((size_t)size); /* exactly, so that ASan sees an overrun */
		struct register_run written;

		require(pdu);
		for (int i = 1; i < size; i++)
			pdu[i] = (uint8_t)(rng_integer(&rng, 0, 1) *
					   rng_integer(&rng, 0, i == 2 ? 40 : 4));
		pdu[0] = functions[rng_integer(&rng, 0, 5)];
		if (request_check(&map, SIDE_DAEMON, pdu, size, &written, NULL) == 0 &&
		    written.count) {
			assert_true(written.address + written.count <= 16 || written.address > 21);
			writes++;
		}
		free(pdu);
	}
	assert_true(writes > 100);
}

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
		cmocka_unit_test(formats_have_their_standard_bits),
		cmocka_unit_test(a_value_too_large_saturates_and_does_not_wrap),
		cmocka_unit_test(steps_are_numbered_or_gray_coded),
		cmocka_unit_test(runs_never_span_a_gap_or_the_other_side),
		cmocka_unit_test(absent_flags_grant_no_permit),
		cmocka_unit_test(only_a_moving_heartbeat_is_alive),
		cmocka_unit_test(no_request_that_passes_writes_our_registers),
		cmocka_unit_test(the_allow_list_matches_by_prefix),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
