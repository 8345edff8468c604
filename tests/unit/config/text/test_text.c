#include <sys/stat.h>

#include "config/text/number.h"
#include "config/text/text.h"
#include "rcsa/base/units.h"
#include "tests/support/check.h"
#include "tests/support/scratch.h"

#define BYTES(literal) literal, sizeof(literal) - 1

static void decodes_to(const char *bytes, size_t size, const char *expected)
{
	struct text text;
	struct error err;

	assert_ok(text_decode(&text, "f", bytes, size, &err), err);
	assert_string_equal(text.data, expected);
	text_release(&text);
}

static void is_refused(const char *bytes, size_t size, const char *cause)
{
	struct text text;
	struct error err;

	require(text_decode(&text, "f", bytes, size, &err));
	assert_mentions(err.text, cause);
}

static void every_encoding_gives_the_same_text(void **state)
{
	(void)state;
	decodes_to(BYTES("\xef\xbb\xbfµm\r\n"), "µm\n");
	decodes_to(BYTES("\xb5m\r"), "µm\n");
	decodes_to(BYTES("\xff\xfe\xb5\0m\0\n\0"), "µm\n");
	decodes_to(BYTES("\xfe\xff\0\xb5\0m\0\n"), "µm\n");
	decodes_to(BYTES("\xb5\0m\0\n\0"), "µm\n");
	decodes_to(BYTES("\0\xb5\0m\0\n"), "µm\n");
	decodes_to(BYTES("\xff\xfe\0\0\xb5\0\0\0m\0\0\0"), "µm");
	decodes_to(BYTES("µm\n\xb5m\x81\n\x1a"), "µm\nµm\ufffd\n");
	decodes_to(BYTES("\u22121\u00a0mm"), "-1 mm");
	decodes_to(BYTES(""), "");
}

static void what_is_not_text_is_named(void **state)
{
	(void)state;
	is_refused(BYTES("PK\3\4...."), "workbook");
	is_refused(BYTES("one\r\ntwo\1"), "f:2: this is binary");
	is_refused(BYTES("\xff\xfem\0\0\xd8m\0"), "UTF-16LE is broken");
}

static void only_a_regular_file_of_modest_size_is_loaded(void **state)
{
	const char *fifo = scratch_path("fifo");
	struct error err;
	size_t size;

	(void)state;
	require(!mkfifo(fifo, 0600));
	require(!text_load(fifo, 100, &size, &err));
	assert_mentions(err.text, "a pipe");
	require(!text_load(".", 100, &size, &err));
	assert_mentions(err.text, "a folder");
	require(!text_load(scratch_text("big", "12345"), 4, &size, &err));
	assert_mentions(err.text, "over the limit");
}

static void a_path_starts_at_the_file_that_names_it(void **state)
{
	char path[12];

	(void)state;
	require(!text_path_beside(path, sizeof(path), "a/b.ini", "c.csv", NULL));
	assert_string_equal(path, "a/c.csv");
	require(!text_path_beside(path, sizeof(path), "a/b.ini", "/c.csv", NULL));
	assert_string_equal(path, "/c.csv");
	require(text_path_beside(path, sizeof(path), "a/b.ini", "longer.csv", NULL));
}

static void numbers_are_read_as_people_write_them(void **state)
{
	static const struct {
		const char *text;
		double value;
	} good[] = {
		{ "12.7", 12.7 },      { "12,7", 12.7 },       { "0,011", 0.011 },
		{ "-.5", -0.5 },       { "+5.", 5 },           { "1,340e+06", 1.34e6 },
		{ "2.5D-003", 25e-4 }, { "12.700", 12.7 },     { "1,234.5", 1234.5 },
		{ "1.234,5", 1234.5 }, { "1,340,000", 134e4 }, { "1.340.000", 134e4 },
		{ "24 000", 24000 },   { "24'000", 24000 },    { "1234,567", 1234.567 },
	};
	static const char *const bad[] = { "",     "-",   ".",     "nan",   "inf",  "1e999", "1e",
					   "0x10", "1 2", "1,2,3", "1.2.3", "12mm", "1,23.4" };
	double value;

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
		assert_int_equal(number_parse(good[i].text, NUMBER_ANY_STYLE, &value), NUMBER_OK);
		assert_near(value, good[i].value, 0);
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_int_equal(number_parse(bad[i], NUMBER_ANY_STYLE, &value), NUMBER_MALFORMED);
	assert_int_equal(number_parse("24,000", NUMBER_ANY_STYLE, &value), NUMBER_AMBIGUOUS);
	require(!number_parse("24,000", NUMBER_DECIMAL_POINT, &value) && value == 24000);
	require(!number_parse("24,000", NUMBER_DECIMAL_COMMA, &value) && value == 24);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_encoding_gives_the_same_text),
		cmocka_unit_test(what_is_not_text_is_named),
		cmocka_unit_test(only_a_regular_file_of_modest_size_is_loaded),
		cmocka_unit_test(a_path_starts_at_the_file_that_names_it),
		cmocka_unit_test(numbers_are_read_as_people_write_them),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
