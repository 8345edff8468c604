/*
 * An INI file as sections of entries, each with its line. Names are in lower case with single
 * spaces, and values have lost their comments and quotes. keys.h turns a section into a struct.
 * Any thread may read files.
 */
#ifndef CONFIG_TEXT_INI_H
#define CONFIG_TEXT_INI_H

#include <stdbool.h>
#include <stddef.h>

#include "rcsa/base/error.h"

#define INI_MAX_BYTES ((size_t)4 << 20)

struct ini_entry {
	char *key;
	char *value;
	int line;
};

struct ini_section {
	char *name;
	int line;
	size_t count;
	struct ini_entry *entries;
};

struct ini {
	char *path;
	size_t count;
	struct ini_section *sections; /* in the file's order; no name comes twice */
};

struct ini *ini_read(const char *path, struct error *err);

/* Parses a file in memory. `path` is for messages, and for the paths inside. */
struct ini *ini_decode(const char *path, const void *bytes, size_t size, struct error *err);

void ini_destroy(struct ini *ini);

/* Each gives NULL for what is absent. `section` may itself be NULL. */
const struct ini_section *ini_section(const struct ini *ini, const char *name);
const struct ini_entry *ini_entry(const struct ini_section *section, const char *key);

/*
 * Returns the number of a section such as [holder 2] or [mode x2], given the stem "holder" or
 * "mode x". Returns 0 for any other section.
 */
int ini_section_number(const struct ini_section *section, const char *stem);

/*
 * Refuses the first section that is not in `names`, and suggests the nearest. The list ends with
 * NULL. A name such as "holder #" or "mode x#" stands for any number from 1.
 */
int ini_check_sections(const struct ini *ini, const char *const *names, struct error *err);

/* Writes "path:line: message", or "path: message" for line 0. */
void ini_error(const struct ini *ini, int line, struct error *err, const char *format, ...)
	PRINTF_LIKE(4);
#define ini_fail(...) (ini_error(__VA_ARGS__), -1)

#endif
