/* The profile of a shrink fit as a table, read and printed. docs/tool-files.md has the columns. */
#ifndef CONFIG_TOOL_SHRINK_TABLE_H
#define CONFIG_TOOL_SHRINK_TABLE_H

#include <stdio.h>

#include "config/text/text.h"
#include "rcsa/shrink/profile.h"

#define SHRINK_TABLE_MAX_BYTES (4 * MEBIBYTE)

/* From a file's bytes. `name` is for messages. The caller releases the profile. */
int shrink_table_decode(const char *name, const void *bytes, size_t size, struct profile *profile,
			struct error *err);

void shrink_table_print(const struct profile *profile, FILE *out);

#endif
