/* The inside of a tool model, for commands that need more than its dynamics. */
#ifndef DAEMON_MODEL_TOOL_MODEL_H
#define DAEMON_MODEL_TOOL_MODEL_H

#include "config/tool/tool.h"
#include "rcsa/assembly/assembly.h"

/* Fails, saying what to add, unless the tool's dynamics come from receptance coupling. */
int tool_require_coupled(const struct tool *tool, struct error *err);

/* With the flutes in 3-D, if the model has them. Valid as long as the model. */
const struct assembly *tool_model_assembly(const struct tool_model *model);

/* What a coupled tool's assembly is mounted on. Valid as long as the model. */
const struct support *tool_model_support(const struct tool_model *model, enum axis axis);

#endif
