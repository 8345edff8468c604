/* A tool's model for a command. Flutes in 3-D, or a spindle from its taps, can take seconds. */
#ifndef DAEMON_CHATTERCTL_MODEL_H
#define DAEMON_CHATTERCTL_MODEL_H

#include "config/tool/tool.h"
#include "daemon/model/tool_model.h"

/* As tool_model_create(), but it shows progress, and warns of the model's notes. */
struct tool_model *model_open(const struct tool *tool, struct error *err);

#endif
