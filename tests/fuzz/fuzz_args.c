/* A command line, one word a line, with a flag for each kind of value. */
#include <stdlib.h>
#include <string.h>

#include "daemon/chatterctl/args.h"
#include "daemon/chatterctl/mill/program_flags.h"
#include "rcsa/base/units.h"
#include "tests/fuzz/fuzz.h"

#define WORDS_MAX (4 * ARGS_MAX)
#define LOW 1
#define HIGH 60000

static const struct flag flags[] = {
	{ "number", .value = "N" },
	{ "integer", .value = "N" },
	{ "length", .value = "MM" },
	{ "range", .value = "FROM:TO:STEP" },
	{ "lengths", .value = "FROM:TO:STEP" },
	{ "choice", .value = "WORD" },
	{ "rpm", "[SECONDS:]RPM", .repeats = true },
	{ "depth", "[SECONDS:]MM", .repeats = true },
	{ "seconds", .value = "S" },
	{ .name = "switch" },
	{ 0 },
};

static void check_range(const struct range *range)
{
	for (size_t i = 0; i < range->count; i += 1 + range->count / 8)
		promise(range_at(range, i) >= range->from && range_at(range, i) <= HIGH);
	promise(range->count != 1 || range->from == range->to);
}

static void check_values(const struct args *args)
{
	static const char *const choices[] = { "up", "down", NULL };
	struct range range = { 0 }, lengths = { 0 };
	double number = LOW, length = MM;
	int integer = LOW, choice = 0;
	struct error err;

	args_number(args, "number", LOW, HIGH, &number, &err);
	args_integer(args, "integer", LOW, HIGH, &integer, &err);
	args_length(args, "length", MM, HIGH, &length, &err);
	args_range(args, "range", LOW, HIGH, &range, &err);
	args_length_range(args, "lengths", MM, HIGH, &lengths, &err);
	args_choice(args, "choice", choices, &choice, &err);
	promise(number >= LOW && number <= HIGH && integer >= LOW && integer <= HIGH);
	promise(length >= MM && length <= HIGH && choices[choice]);
	check_range(&range);
	check_range(&lengths);
}

static void check_program(const struct args *args)
{
	static const struct mill_setup setup = { .usual_depth = MM };
	struct program program;
	struct error err;

	if (program_read(&program, args, &setup, &err) == 0)
		promise(program.seconds > 0 && schedule_greatest(&program.rpm) <= SPINDLE_RPM_MAX &&
			schedule_greatest(&program.depth) <= MILL_SETUP_DEPTH_MAX);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const struct command command = { .operand = "FILE", .flags = flags };
	char *text = fuzz_string(data, size), *rest = text, *words[WORDS_MAX + 1] = { 0 };
	struct error err = { 0 };
	struct args args;

	for (int i = 0; i < WORDS_MAX && rest; i++)
		words[i] = strsep(&rest, "\n");
	if (args_parse(&args, &command, words, &err) == 0) {
		check_values(&args);
		check_program(&args);
	} else {
		promise(err.text[0]);
	}
	free(text);
	return 0;
}
