/* The library of tools, and which of them is in the spindle. */
#ifndef DAEMON_CHATTERD_ACTIVE_TOOL_H
#define DAEMON_CHATTERD_ACTIVE_TOOL_H

#include "config/service/control_config.h"
#include "config/tool/tool_library.h"

/* All zeros has no library and no tool. */
struct active_tool {
	struct tool_library *library; /* This is NULL without a folder of tools. */
	bool selected;
	const struct tool *tool; /* This is NULL if the tool in the spindle has no usable file. */
	struct control_tool control;
};

/* Reads a folder of tools, and logs what is wrong with it. Any thread may call it. */
struct tool_library *active_tool_read_library(const char *folder);

/* Takes ownership of `library`, which may be NULL. Frees the last one, and deselects the tool. */
void active_tool_set_library(struct active_tool *active, struct tool_library *library);

/* Returns whether the folder was read, and each file in it gave at least its tool's number. */
bool active_tool_knows_every_file(const struct active_tool *active);

/* Selects the tool in the spindle, and logs a change. Number 0 also means unknown. */
void active_tool_select(struct active_tool *active, int number);

#endif
