#include "daemon/chatterd/active_tool.h"

#include <math.h>

#include "daemon/chatterd/journal.h"

struct tool_library *active_tool_read_library(const char *folder)
{
	struct error err;

	if (!folder[0])
		return NULL;

	struct tool_library *library = tool_library_read(folder, &err);

	if (!library)
		journal_say(MESSAGE_TOOL_BROKEN, NULL, "no tool files can be read: %s", err.text);
	for (size_t i = 0; library && i < library->problem_count; i++) {
		const struct tool_problem *problem = &library->problems[i];
		const struct fact facts[] = { { "TOOL", .value = problem->number }, { 0 } };

		if (problem->number >= 0)
			journal_say(MESSAGE_TOOL_BROKEN, facts, "T%d is disabled: %s",
				    problem->number, problem->error.text);
		else
			journal_say(MESSAGE_TOOL_BROKEN, NULL, "a tool file is left out: %s",
				    problem->error.text);
	}
	return library;
}

void active_tool_set_library(struct active_tool *room, struct tool_library *library)
{
	tool_library_destroy(room->library);
	*room = (struct active_tool){ .library = library };
}

bool active_tool_knows_every_file(const struct active_tool *room)
{
	for (size_t i = 0; room->library && i < room->library->problem_count; i++) {
		if (room->library->problems[i].number < 0)
			return false;
	}
	return room->library != NULL;
}

static void announce(const struct active_tool *room)
{
	const struct tool *tool = room->tool;
	int number = room->control.number;
	const struct fact facts[] = { { "TOOL", .value = number }, { 0 } };

	if (tool)
		journal_say(MESSAGE_TOOL, facts, "T%d is in the spindle: %s%s%g mm, %d %s%s",
			    number, tool->name, tool->name[0] ? ", " : "", tool->diameter / MM,
			    tool->teeth, tool->teeth == 1 ? "tooth" : "teeth",
			    tool->no_override ? ", never overridden" : "");
	else if (room->control.standing == TOOL_BROKEN)
		journal_say(
			MESSAGE_TOOL_BROKEN, facts,
			"T%d is in the spindle, and gets no overrides until its file is mended: %s",
			number, tool_library_problem(room->library, number)->error.text);
	else if (number)
		journal_say(MESSAGE_TOOL, facts, "T%d is in the spindle, and has no tool file",
			    number);
}

void active_tool_select(struct active_tool *room, int number)
{
	if (room->selected && room->control.number == number)
		return;

	const struct tool *tool = room->library ? tool_library_find(room->library, number) : NULL;

	room->selected = true;
	room->tool = tool;
	room->control = (struct control_tool){ .number = number, .standing = TOOL_UNLISTED };
	if (tool) {
		room->control.standing = tool->no_override ? TOOL_FIXED : TOOL_FREE;
		room->control.teeth = tool->teeth;
		room->control.max_rpm = tool->max_rpm;
		room->control.overhang = tool->overhang;
		room->control.hash = tool->hash;
	} else if (room->library && tool_library_problem(room->library, number)) {
		room->control.standing = TOOL_BROKEN;
	}
	announce(room);
}
