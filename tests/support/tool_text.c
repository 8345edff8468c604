#include "tests/support/tool_text.h"

#include "tests/support/check.h"
#include "tests/support/scratch.h"

struct tool *tool_from_text(const char *text)
{
	struct error err;
	struct tool *tool = tool_read(scratch_text("tool.ini", text), &err);

	if (!tool)
		fail_test("%s", err.text);
	return tool;
}
