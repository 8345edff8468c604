#include "daemon/chatterctl/model.h"

#include "daemon/chatterctl/command.h"
#include "daemon/model/tool_model.h"

struct tool_model *model_open(const struct tool *tool, struct error *err)
{
	progress("modelling the tool", 0);

	struct tool_model *model = tool_model_create(tool, err);

	progress("modelling the tool", 1);
	for (size_t i = 0; model && tool_model_note(model, i); i++)
		warning("%s", tool_model_note(model, i));
	return model;
}
