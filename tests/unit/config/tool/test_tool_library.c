#include "config/tool/tool_library.h"
#include "tests/support/check.h"
#include "tests/support/scratch.h"

#define TOOL(number) "[tool]\nnumber = " #number "\nteeth = 2\ndiameter_mm = 10\n"

static const char *problem_of(const struct tool_library *library, int number)
{
	const struct tool_problem *problem = tool_library_problem(library, number);

	require(problem);
	assert_null(tool_library_find(library, number));
	return problem->error.text;
}

static void a_broken_or_doubled_file_disables_only_its_tool(void **state)
{
	scratch_text("good.ini", TOOL(12));
	scratch_text("LOUD.INI", TOOL(2));
	scratch_text("holder.ini", "[holder 1]\nlength_mm = 50\nouter_mm = 30\n");
	scratch_text("good.ini.bak", TOOL(12));
	scratch_text(".good.ini", TOOL(12));
	scratch_text("key.ini", TOOL(3) "overide = no\n");
	scratch_text("syntax.ini", "[tool\nnumber = 4\n");
	scratch_text("heading.ini", "[tol]\nnumber = 5\n");
	scratch_text("bare.ini", "[tool]\nnumber = 6\n");
	scratch_text("nameless.ini", "[tool]\nteeth = 2\n");
	scratch_text("twin-a.ini", TOOL(7));
	scratch_text("twin-b.ini", TOOL(7));
	scratch_text("twin-of-key.ini", TOOL(3));

	struct error err;
	struct tool_library *library = tool_library_read(scratch_path("."), &err);

	(void)state;
	require(library);
	assert_int_equal(library->count, 2);
	assert_int_equal(library->problem_count, 8);
	assert_ptr_equal(tool_library_find(library, 2), library->tools[0]);
	assert_null(tool_library_problem(library, 12));
	assert_mentions(problem_of(library, 3), "key.ini:5");
	assert_mentions(problem_of(library, 4), "syntax.ini:1");
	assert_mentions(problem_of(library, 5), "did you mean [tool]");
	assert_mentions(problem_of(library, 6), "lacks teeth");
	assert_mentions(problem_of(library, 7), "twin-a.ini");
	assert_mentions(problem_of(library, 7), "twin-b.ini");

	struct tool *kept = tool_share(tool_library_find(library, 12));

	tool_library_destroy(library);
	assert_mentions(kept->path, "good.ini");
	tool_destroy(kept);
}

static void a_missing_folder_is_an_error(void **state)
{
	struct error err;

	(void)state;
	assert_null(tool_library_read(scratch_path("nowhere"), &err));
	assert_mentions(err.text, "nowhere");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_broken_or_doubled_file_disables_only_its_tool),
		cmocka_unit_test(a_missing_folder_is_an_error),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
