/* A tool file with the holders, tap tests and tables that it names, through to its response. */
#include "config/tool/tool_parts.h"
#include "daemon/model/tool_model.h"
#include "tests/fuzz/fuzz.h"

static void check_dynamics(const struct tool *tool)
{
	struct error err = { 0 };
	struct tool_model *model = tool_model_create_with(tool, NULL, &err);
	struct dynamics dynamics = { 0 };

	if (model && tool_model_dynamics(model, 0, TOOL_RESPONSE, &dynamics, &err) == 0) {
		for (int axis = 0; axis < AXES; axis++)
			fuzz_check_response(&dynamics.frf[axis]);
	} else {
		promise(err.text[0]);
	}
	dynamics_release(&dynamics);
	tool_model_destroy(model);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct error err = { 0 };

	fuzz_mount(data, size);

	struct tool *tool = tool_read(FUZZ_FIRST_FILE, &err);

	promise(tool || err.text[0]);

	/* Identifying a spindle parses nothing more, and takes as long as a thousand inputs. */
	if (tool && tool_has_dynamics(tool) && tool->parts->mounting != MOUNTED_ARTIFACT)
		check_dynamics(tool);
	tool_destroy(tool);
	return 0;
}
