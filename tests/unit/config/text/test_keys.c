#include "config/text/keys.h"
#include "rcsa/base/units.h"
#include "tests/support/check.h"

struct part {
	double length, mass;
	int teeth, direction;
	bool coated;
	char name[24], file[64];
};

static const char *const directions[] = { "up", "down", NULL };

static const struct key keys[] = {
	{ "length_mm", KEY_NUMBER, KEY_FIELD(struct part, length), .scale = MM, .high = 254,
	  .above_low = true, .required = true, .help = "from end to end" },
	{ "mass_kg", KEY_NUMBER, KEY_FIELD(struct part, mass), .low = 1, .high = INFINITY },
	{ "teeth", KEY_INTEGER, KEY_FIELD(struct part, teeth), .preset = "2", .low = 1,
	  .high = 64 },
	{ "direction", KEY_CHOICE, KEY_FIELD(struct part, direction), .choices = directions },
	{ "coated", KEY_SWITCH, KEY_FIELD(struct part, coated), .preset = "yes" },
	{ "name", KEY_TEXT, KEY_FIELD(struct part, name) },
	{ "file", KEY_PATH, KEY_FIELD(struct part, file) },
	{ 0 },
};

static int read_part(const char *text, struct part *part, struct error *err)
{
	static const char *const sections[] = { "part", "holder #", NULL };
	struct ini *ini = ini_decode("/a/p.ini", text, strlen(text), err);

	memset(part, 0, sizeof(*part));
	keys_preset(keys, part);

	int status = !ini || ini_check_sections(ini, sections, err) ||
		     keys_read(keys, ini, "part", part, err);

	ini_destroy(ini);
	return status;
}

static void an_untidy_file_gives_the_right_values(void **state)
{
	struct part part;
	struct error err;

	(void)state;
	assert_ok(
		read_part("# note\r\n  [ Part ];note\r\n\tLength_IN = 0,5 ; note\r\n\r\n"
			  "    direction: DOWN # note\r\n coated=Off\r\nname = \"a ; b\" ; note\r\n"
			  "file = tap #2.csv\r\n[HOLDER   12]",
			  &part, &err),
		err);
	assert_within(part.length, 0.0127, 1e-15);
	assert_int_equal(part.teeth, 2);
	assert_int_equal(part.direction, 1);
	assert_false(part.coated);
	assert_string_equal(part.name, "a ; b");
	assert_string_equal(part.file, "/a/tap #2.csv");
}

static void a_long_comment_is_skipped_and_a_huge_value_refused(void **state)
{
	static char text[100000] = "[part]\nlength_mm = 5 ;";
	struct part part;
	struct error err;

	(void)state;
	memset(text + strlen(text), 'x', sizeof(text) - strlen(text) - 1);
	assert_ok(read_part(text, &part, &err), err);
	*strchr(text, ';') = 'x';
	require(read_part(text, &part, &err));
	assert_mentions(err.text, ":2: the line is over");
}

static void each_mistake_gets_its_line_and_cure(void **state)
{
	static const char *const cases[][2] = {
		{ "", "p.ini: there is no [part] section" },
		{ "[part]", ":1: [part] lacks length_mm" },
		{ "[prat]", ":1: unknown section [prat]; did you mean [part]?" },
		{ "[holder2]", "did you mean [holder 2]?" },
		{ "[spindle]", "use one of [part] [holder 1]" },
		{ "[part", ":1: \"[part\" lacks its closing bracket" },
		{ "[part] teeth = 2", "follows a heading" },
		{ "teeth = 2", ":1: teeth comes before any section" },
		{ "[part]\n\n[PART]", ":3: [part] is already on line 1" },
		{ "[part]\nteeth=1\nTeeth=2", ":3: teeth is already set on line 2" },
		{ "[part]\nteeth 2", ":2: \"teeth 2\" is not understood" },
		{ "[part]\ntheet=2", "unknown key theet in [part]" },
		{ "[part]\nlenght_mm=2", "did you mean length_mm?" },
		{ "[part]\nteeth=", ":2: teeth has no value" },
		{ "[part]\nteeth=2.5", "not a whole number" },
		{ "[part]\nteeth=2.000", "ambiguous" },
		{ "[part]\nteeth=0x41", "out of range; give from 1 to 64" },
		{ "[part]\nmass_kg=24,000", "write 24000 or 24" },
		{ "[part]\nmass_kg=nan", "not a number" },
		{ "[part]\nlength_in=11", "more than 0 and at most 10" },
		{ "[part]\nlength_mm=1\nlength_in=1", ":3: length_in repeats length_mm on line 2" },
		{ "[part]\ndirection=left", "write up or down" },
		{ "[part]\ncoated=maybe", "write yes or no" },
		{ "[part]\nname=\"open", "closing quote" },
		{ "[part]\nname=a name that does not fit in", "within 23 bytes" },
	};
	struct part part;
	struct error err;

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		require(read_part(cases[i][0], &part, &err));
		assert_mentions(err.text, cases[i][1]);
	}
}

static void printed_values_read_back_the_same(void **state)
{
	struct part first, second;
	struct error err;
	char *text;
	size_t size;
	FILE *out = open_memstream(&text, &size);

	(void)state;
	assert_ok(read_part("[part]\nlength_mm=12.7\nname='1/2\" ; long'\nfile=x", &first, &err),
		  err);
	keys_print(keys, "part", &first, true, out);
	fclose(out);
	assert_mentions(text, "; from end to end\nlength_mm = 12.7\n; mass_kg =\n");
	assert_ok(read_part(text, &second, &err), err);
	assert_memory_equal(&first, &second, sizeof(first));
	free(text);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_untidy_file_gives_the_right_values),
		cmocka_unit_test(a_long_comment_is_skipped_and_a_huge_value_refused),
		cmocka_unit_test(each_mistake_gets_its_line_and_cure),
		cmocka_unit_test(printed_values_read_back_the_same),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
