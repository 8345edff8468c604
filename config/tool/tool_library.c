#include "config/tool/tool_library.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/text/text.h"
#include "config/tool/tool_parts.h"
#include "rcsa/base/memory.h"

/* Editors leave hidden copies and locks beside the file that they have open. */
static int is_ini(const struct dirent *entry)
{
	const char *dot = strrchr(entry->d_name, '.');

	return dot && !strcasecmp(dot, ".ini") && !strchr(".~", entry->d_name[0]);
}

/* This is what can still be learnt from a file that does not parse as a tool. */
struct remains {
	bool shared; /* It is a valid holder, spindle or configuration file, and so no problem. */
	int number;
};

/* Scans line by line, so that a fault elsewhere in the file does not hide the tool's number. */
static int scan_number(const char *path)
{
	size_t size;
	char *bytes = text_load(path, INI_MAX_BYTES, &size, NULL), *line;
	struct text text = { 0 };
	long number = -1;

	if (bytes && !text_decode(&text, path, bytes, size, NULL)) {
		while (number < 0 && (line = text_next_line(&text))) {
			line = text_lower(text_trim(line));
			if (strncmp(line, "number", strlen("number")) != 0)
				continue;
			line += strlen("number");
			line += strspn(line, " \t=:\"'");
			if (*line >= '0' && *line <= '9')
				number = strtol(line, NULL, 10);
		}
	}
	text_release(&text);
	free(bytes);
	return number <= INT_MAX ? (int)number : -1;
}

static struct remains examine(const char *path)
{
	struct ini *ini = ini_read(path, NULL);
	struct remains remains = { .number = scan_number(path) };

	remains.shared = ini && !ini_section(ini, "tool") && remains.number < 0;
	ini_destroy(ini);
	return remains;
}

static int check_identity(const struct tool *tool, struct error *err)
{
	const char *lacks = tool->number < 0      ? "number"
			    : !tool->teeth        ? "teeth"
			    : tool->diameter == 0 ? "diameter_mm"
						  : NULL;

	return lacks ? fail(err, "%s: [tool] lacks %s; add it", tool->path, lacks) : 0;
}

static void add_file(struct tool_library *library, const char *folder, const char *name)
{
	struct tool_problem *problem = &library->problems[library->problem_count];
	char path[PATH_MAX + NAME_MAX + 2];

	snprintf(path, sizeof(path), "%s/%s", folder, name);

	struct tool *tool = tool_read(path, &problem->error);

	if (tool && !check_identity(tool, &problem->error)) {
		library->tools[library->count++] = tool;
		return;
	}
	tool_destroy(tool);

	struct remains remains = examine(path);

	problem->number = remains.number;
	library->problem_count += !remains.shared;
}

static int by_number(const void *a, const void *b)
{
	const struct tool *first = *(struct tool *const *)a, *second = *(struct tool *const *)b;

	if (first->number != second->number)
		return first->number < second->number ? -1 : 1;
	return strcmp(first->path, second->path);
}

/* Disables all tools that share a number, and any tool that has the number of a broken file. */
static void drop_duplicates(struct tool_library *library)
{
	struct tool **tools = library->tools;
	size_t kept = 0;

	for (size_t first = 0, end; first < library->count; first = end) {
		int number = tools[first]->number;

		for (end = first + 1; end < library->count && tools[end]->number == number;)
			end++;
		if (end - first == 1 && !tool_library_problem(library, number)) {
			tools[kept++] = tools[first];
			continue;
		}
		for (size_t i = first; i < end; i++) {
			struct tool_problem *problem = &library->problems[library->problem_count++];

			problem->number = number;
			error_write(&problem->error,
				    "%s: tool number %d is also in %s; give each its own",
				    tools[i]->path, number,
				    end - first == 1 ? "a broken file"
						     : tools[i == first ? first + 1 : first]->path);
		}
		for (size_t i = first; i < end; i++)
			tool_destroy(tools[i]);
	}
	library->count = kept;
}

static struct tool_library *read_files(const char *folder, struct dirent *const *names,
				       size_t count, struct error *err)
{
	if (count > LIBRARY_FILES_MAX) {
		error_write(err, "%s: it holds %zu INI files, and the limit is %d; move some away",
			    folder, count, LIBRARY_FILES_MAX);
		return NULL;
	}

	struct tool_library *library = allocate(1, sizeof(*library), err);

	if (library) {
		library->tools = allocate(count + 1, sizeof(struct tool *), err);
		library->problems = allocate(count + 1, sizeof(*library->problems), err);
	}
	if (!library || !library->tools || !library->problems) {
		tool_library_destroy(library);
		return NULL;
	}
	for (size_t i = 0; i < count; i++)
		add_file(library, folder, names[i]->d_name);
	qsort(library->tools, library->count, sizeof(struct tool *), by_number);
	drop_duplicates(library);
	return library;
}

struct tool_library *tool_library_read(const char *folder, struct error *err)
{
	struct dirent **names;
	int count = scandir(folder, &names, is_ini, versionsort);

	if (count < 0) {
		error_write(err, "%s: cannot list the tool folder: %s", folder, strerror(errno));
		return NULL;
	}

	struct tool_library *library = read_files(folder, names, (size_t)count, err);

	while (count--)
		free(names[count]);
	free(names);
	return library;
}

void tool_library_destroy(struct tool_library *library)
{
	if (!library)
		return;
	for (size_t i = 0; i < library->count; i++)
		tool_destroy(library->tools[i]);
	free(library->tools);
	free(library->problems);
	free(library);
}

const struct tool *tool_library_find(const struct tool_library *library, int number)
{
	for (size_t i = 0; i < library->count; i++)
		if (library->tools[i]->number == number)
			return library->tools[i];
	return NULL;
}

const struct tool_problem *tool_library_problem(const struct tool_library *library, int number)
{
	for (size_t i = 0; number >= 0 && i < library->problem_count; i++)
		if (library->problems[i].number == number)
			return &library->problems[i];
	return NULL;
}
