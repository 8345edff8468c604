/* The library of tools, and which of them is in the spindle. */
#ifndef DAEMON_CHATTERD_ACTIVE_TOOL_H
#define DAEMON_CHATTERD_ACTIVE_TOOL_H

#include "config/service/control_config.h"
#include "config/tool/tool_library.h"

/* All zeros is an empty one. */
struct active_tool {
	struct tool_library *library; /* NULL without a folder of tools */
	bool selected;
	const struct tool *tool; /* in the spindle; NULL if it has no usable file */
	struct control_tool control;
};

/* Reads a folder of tools, and logs what is wrong with it. Any thread may call it. */
struct tool_library *active_tool_read_library(const char *folder);

/* Takes `library` over in place of the last, which it frees. NULL empties the room. */
void active_tool_set_library(struct active_tool *room, struct tool_library *library);

/* Whether the folder was read, and each file in it at least as far as its tool's number. */
bool active_tool_knows_every_file(const struct active_tool *room);

/* Puts a tool in the spindle, and logs a change. 0 is also "not known". */
void active_tool_select(struct active_tool *room, int number);

#endif
