/* A folder of tool files: every *.ini in it that has a [tool] section. */
#ifndef CONFIG_TOOL_TOOL_LIBRARY_H
#define CONFIG_TOOL_TOOL_LIBRARY_H

#include <stddef.h>

#include "config/tool/tool.h"

#define LIBRARY_FILES_MAX 10000

/* A file that was left out. */
struct tool_problem {
	int number; /* of the tool that it describes; -1 if that could not be read */
	struct error error;
};

struct tool_library {
	size_t count;
	struct tool **tools; /* by rising number */
	size_t problem_count;
	struct tool_problem *problems;
};

/*
 * Fails only if the folder cannot be listed. A broken file, or one without number, teeth and
 * diameter, is listed as a problem. So are all files that share a number, since nothing says which
 * is right.
 */
struct tool_library *tool_library_read(const char *folder, struct error *err);
void tool_library_destroy(struct tool_library *library);

/* NULL if there is none. Valid as long as the library, or longer through tool_share(). */
const struct tool *tool_library_find(const struct tool_library *library, int number);

/*
 * Returns why that tool is disabled, or NULL. Its file may have forbidden overrides, so allow none.
 */
const struct tool_problem *tool_library_problem(const struct tool_library *library, int number);

#endif
